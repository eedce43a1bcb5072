// Starts the page's parts. They meet in state.js.

import { startDetails } from "./details.js";
import { hasUnsaved } from "./editing.js";
import { startKeyboard } from "./keyboard.js";
import { startList } from "./list.js";
import { startOverview } from "./overview.js";
import { startPictures } from "./pictures.js";
import { startPlayer } from "./player.js";
import { startPointer } from "./pointer.js";
import { hasTyped, startText } from "./text.js";
import { startTiers } from "./tiers.js";
import { startTraining } from "./training.js";

startDetails();
startPictures();
startTiers();
startOverview();
startText();
startPlayer();
startPointer();
startKeyboard();
startTraining();
startList();

addEventListener("beforeunload", (event) => (hasUnsaved() || hasTyped()) && event.preventDefault());
