import { Copy } from "lucide-preact";
import { useQuery } from "../api/hooks";
import type { NewInvitation } from "../api/methods.gen";
import { isPhoneApp } from "../api/platform";
import { Button } from "../kit/Button";
import { copy } from "../kit/clipboard";
import { Banner } from "../kit/Feedback";
import { QrCode } from "../kit/QrCode";
import { attempt } from "../kit/toast";

/** Code shows a new invitation: as a link that opens the phone's app, once the user has chosen one. */
export function Code({ made, onChooseApp }: { made: NewInvitation; onChooseApp: () => void }) {
  const { invitation, code, webAddress } = made;
  const ownApp = isPhoneApp ? location.origin + location.pathname : "";
  const { data, failure } = useQuery("webApp.link", { code, webAddress, ownApp });
  if (!data && !failure) {
    return null;
  }
  const link = data?.link;
  const what = link ? "Link" : "Code";
  return (
    <>
      <p>
        {invitation.role ? `Send this to ${invitation.name} in private. They` : "On the new device,"} {link ? "scan it, or paste" : "paste"}{" "}
        it into Relicario or <code>relicario clone</code>. It is for {invitation.vaults.join(", ")}.
      </p>
      <QrCode text={link || code.toUpperCase()} label="The invitation as a QR code" />
      <div class="invitation-code">
        <input class="mono" aria-label={what} readOnly value={link || code} onFocus={(event) => event.currentTarget.select()} />
        <Button kind="primary" icon={Copy} onClick={() => attempt(() => copy(what, link || code))}>
          Copy
        </Button>
      </div>
      {failure && <Banner tone="warning">{failure.message}</Banner>}
      {link && made.lacksWebAddress && (
        <Banner tone="warning">
          A phone reaches the server only over HTTPS, and this one names no such address. The phone will ask for it.
        </Banner>
      )}
      {!isPhoneApp && (
        <div class="invitation-app">
          <p class="muted">{link ? `It opens the app at ${data.app}` : "For a phone, the QR code can open the app."}</p>
          {!link && <Button onClick={onChooseApp}>Choose the app</Button>}
        </div>
      )}
    </>
  );
}
