import { drawFigures } from "./figures.js";
import { handleForms } from "./forms.js";
import { keepCurrent } from "./live.js";
import { arrangeTables } from "./tables.js";
import { handleUpload } from "./upload.js";
import { keepWall } from "./wall.js";

function prepare(root) {
  arrangeTables();
  return drawFigures(root);
}

handleForms();
handleUpload();
keepCurrent(prepare);
keepWall();
await prepare(document);
document.documentElement.dataset.drawn = "true";
