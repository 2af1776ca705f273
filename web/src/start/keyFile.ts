import { call } from "../api/client";
import { saveFile } from "../kit/files";
import { attempt } from "../kit/toast";

export function downloadKeyFile(vault: string): void {
  attempt(async () => saveFile(`${vault}.key`, (await call("start.keyFile", { vault })).content));
}
