// Starts the page.

import { render } from "preact";

import { App } from "./app";
import { connect } from "./daemon/connection";
import { trackGestures } from "./edits/history";
import { bindUndoKeys } from "./edits/undo";

trackGestures();
bindUndoKeys();
connect();
render(<App />, document.body);
