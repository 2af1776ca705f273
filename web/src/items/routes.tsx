import { itemRefOf, type Route } from "../shell/router";
import { Items } from "./Items";

export const itemRoutes: Route[] = [
  { pattern: "", render: () => <Items /> },
  { pattern: "items", render: () => <Items /> },
  { pattern: "items/?/?/?", render: (args) => <Items open={itemRefOf(args)} /> },
  { pattern: "items/?/?/?/history", render: (args) => <Items open={itemRefOf(args)} showsHistory /> },
];
