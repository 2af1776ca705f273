import { Smartphone } from "lucide-preact";
import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import { ask } from "../kit/ask";
import { Button } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { Banner } from "../kit/Feedback";
import { TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import { Row } from "../kit/Page";
import { attempt } from "../kit/toast";

const none = "none";

interface Choices {
  current?: string;
  /** offered is the server's own copy. */
  offered?: string;
}

/** chooseWebApp asks which page this device's invitations open on a phone, and remembers that. */
export async function chooseWebApp(choices: Choices): Promise<void> {
  const address = await ask<string>((answer) => <WebAppDialog {...choices} answer={answer} />);
  if (address) {
    await call("webApp.set", { address });
  }
}

function WebAppDialog({ current = "", offered, answer }: Choices & { answer: (address?: string) => void }) {
  const [typed, setTyped] = useState(current);
  const action = useAction();
  const check = async () => answer((await call("webApp.check", { address: typed.trim() || none })).address);
  return (
    <Dialog title="The app for phones" onClose={() => answer()}>
      <Form action={action} onSubmit={check}>
        <p>Whoever serves the app can read the vaults of each phone that uses it. Choose a copy that you trust with them.</p>
        {offered && (
          <Banner tone="warning">
            <div class="stack">
              <p>The vault’s server offers one at {offered}. Its operator could then read your secrets, which they otherwise cannot.</p>
              <Button onClick={() => answer(offered)}>Trust the server’s app</Button>
            </div>
          </Banner>
        )}
        <TextField
          label="The app’s address"
          name="address"
          value={typed}
          onInput={setTyped}
          placeholder="https://app.example.com"
          hint="This device remembers it. Leave it empty for plain codes."
          inputMode="url"
          autofocus
        />
        <div class="actions">
          <Button onClick={() => answer()}>Cancel</Button>
          <Button type="submit" kind="primary" busy={action.busy}>
            Save
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}

export function WebAppRow() {
  const { data, failure, reload } = useQuery("webApp.get", {});
  const current = data?.address === none ? "" : data?.address;
  const detail = current ? `Your invitations open ${current}` : "Choose one, and your invitations get a link that opens it";
  return (
    <Row icon={Smartphone} title="The app for phones" detail={failure?.message ?? detail}>
      <Button onClick={() => attempt(() => chooseWebApp({ current }).then(reload))}>Choose</Button>
    </Row>
  );
}
