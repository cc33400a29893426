import { drawFigures } from "./figures.js";
import { handleForms } from "./forms.js";
import { keepCurrent } from "./live.js";
import { arrangeTables } from "./tables.js";

function prepare(root) {
  arrangeTables();
  return drawFigures(root);
}

handleForms();
keepCurrent(prepare);
await prepare(document);
document.documentElement.dataset.drawn = "true";
