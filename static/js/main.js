import { drawFigures } from "./figures.js";
import { handleForms } from "./forms.js";
import { keepCurrent } from "./live.js";
import { arrangeTables } from "./tables.js";
import { handleUpload } from "./upload.js";

function prepare(root) {
  arrangeTables();
  return drawFigures(root);
}

handleForms();
handleUpload();
keepCurrent(prepare);
await prepare(document);
document.documentElement.dataset.drawn = "true";
