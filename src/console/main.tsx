import { render } from "preact";
import { Daemon } from "./model/daemon.ts";
import { followAddress } from "./model/place.ts";
import { chooseTheme, theme } from "./model/theme.ts";
import { App } from "./views/app.tsx";

chooseTheme(theme.value);
const daemon = new Daemon();
const code = followAddress((later) => daemon.signIn(later));
render(<App daemon={daemon} />, document.body);
if (code !== undefined) await daemon.signIn(code);
await daemon.follow();
