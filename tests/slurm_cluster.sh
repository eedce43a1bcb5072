#!/usr/bin/env bash
# Run a command with a one-node Slurm that listens on loopback only, and stop it afterwards.
# It needs root and Debian's slurm-wlm and munge. It leaves the system's own Slurm and munge alone.
# Usage: tests/slurm_cluster.sh <command>...
# Example: tests/slurm_cluster.sh tests/run.sh tests/recipes/test_slurm.py
set -euo pipefail
if [ $# -eq 0 ] || [ "$1" = --help ]; then exec sed -n '2,5s/^# //p' "$0"; fi
PATH=$PATH:/usr/sbin
for program in munged slurmctld slurmd sbatch unshare; do
  command -v $program >/dev/null || { echo "$program is missing: apt-get install slurm-wlm munge" >&2 && exit 1; }
done

folder=$(mktemp -d /tmp/phonemark-slurm.XXXXXX)
daemons=()
stop() {
  timeout 10 scancel --user=root 2>/dev/null || true
  for _ in $(seq 50); do [ -n "$(timeout 5 squeue --noheader 2>/dev/null)" ] || break; sleep 0.2; done
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$folder"
}
export SLURM_CONF=$folder/slurm.conf PHONEMARK_TEST_SLURM=1
read -r controller_port node_port < <(python3 -c '
import socket
sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(each.getsockname()[1] for each in sockets))')

chmod 755 "$folder"
mkdir "$folder/state" "$folder/spool"
(umask 077 && head -c 128 /dev/urandom >"$folder/munge.key")
echo CgroupPlugin=cgroup/v1 >"$folder/cgroup.conf" # version 2 would need systemd; neither is used
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$controller_port
SlurmdPort=$node_port
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$folder/munge.socket
SlurmUser=root
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=500
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=test Nodes=localhost Default=YES
END

# Slurm binds to the address of its host's name, so each daemon sees the name localhost.
start() {
  unshare --uts sh -c 'hostname localhost && exec "$@"' - "$@" >"$folder/$1.log" 2>&1 &
  daemons+=($!)
}
await() {
  for _ in $(seq 100); do if "$@"; then return; fi; sleep 0.2; done
  tail -n 20 "$folder"/*.log >&2
  exit 1
}
node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }

trap stop EXIT
start munged --foreground --socket="$folder/munge.socket" --key-file="$folder/munge.key" \
  --pid-file="$folder/munged.pid" --seed-file="$folder/munge.seed"
await test -S "$folder/munge.socket"
start slurmctld -D
start slurmd -D
await node_is_idle
"$@"
