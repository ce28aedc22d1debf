import { render } from "preact";
import { App } from "./app.tsx";
import { takeTokenFromLink } from "./shared/api.ts";

takeTokenFromLink();
render(<App />, document.body);
