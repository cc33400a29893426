import { handleDuty, showTicks } from "./duty.js";
import { drawFigures } from "./figures.js";
import { handleForms } from "./forms.js";
import { keepCurrent } from "./live.js";
import { arrangeTables } from "./tables.js";
import { handleUpload } from "./upload.js";
import { keepWall } from "./wall.js";

function prepare(root) {
  arrangeTables();
  showTicks();
  return drawFigures(root);
}

document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input:not([type=checkbox]), select, textarea")) return;
  event.preventDefault();
  document.getElementById("search")?.focus();
});
handleDuty();
handleForms();
handleUpload();
keepCurrent(prepare);
keepWall();
await prepare(document);
document.documentElement.dataset.drawn = "true";
