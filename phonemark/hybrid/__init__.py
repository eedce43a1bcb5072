"""What combines the methods: speaker adaptation, the network, recognition and alignment."""
