// Stands in for main.js where a browser opened a download, or some other address, that the server refused.

import { errorOf } from "./lib/api.js";
import { fill } from "./lib/dom.js";
import { failure, pageHead, stack } from "./lib/parts.js";
import { refreshSession } from "./lib/session.js";
import { drawMasthead } from "./masthead.js";

const main = /** @type {HTMLElement} */ (document.getElementById("main"));
const { message = "", code } = main.dataset;
const refusal = failure(errorOf({ message, extensions: { code } }), () => location.reload());
fill(main, stack(pageHead("This cannot be opened"), refusal));
refreshSession().then(() => drawMasthead(""));
