import { itemRefOf, type Route } from "../shell/router";
import { Editor } from "./Editor";
import "./editor.css";
import { GeneratorPage } from "./Generator";
import { TypeChooser } from "./TypeChooser";

export const editorRoutes: Route[] = [
  { pattern: "items/new", render: () => <TypeChooser /> },
  { pattern: "items/new/?", render: ([type]) => <Editor key={type} type={type} /> },
  { pattern: "items/generator", render: () => <GeneratorPage /> },
  { pattern: "items/?/?/?/edit", render: (args) => <Editor key={args.join("/")} item={itemRefOf(args)} /> },
];
