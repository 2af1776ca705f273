import { Ban, LifeBuoy, MonitorSmartphone, Plus } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { useQuery } from "../api/hooks";
import type { OwnDevice, VaultDevices } from "../api/methods.gen";
import { vaults } from "../api/state";
import { OpenInvitations } from "../invitations/OpenInvitations";
import { Button } from "../kit/Button";
import { Badge, Banner, Loaded } from "../kit/Feedback";
import { day } from "../kit/format";
import { Page, Row, Rows, Section } from "../kit/Page";
import { AddDevice } from "./AddDevice";
import { NotInForce, RevokeDevice } from "./RevokeDevice";
import { backToSettings } from "./Settings";

export function Devices() {
  const query = useQuery("devices.list", {});
  const [adding, setAdding] = useState<VaultDevices>();
  const [revoking, setRevoking] = useState<{ place: VaultDevices; device: OwnDevice }>();
  // A push puts a revocation in force without a new commit.
  const unsent = vaults.value.map(({ sync }) => `${sync.unsent} ${sync.standing}`).join();
  useEffect(query.reload, [unsent]);
  return (
    <Page title="Devices" back={backToSettings} lead="Each device has a key of its own. Revoke one as soon as it is lost or given away.">
      <Loaded query={query}>
        {(all) => (
          <>
            {all.map((place) => (
              <DevicesOfVault
                key={place.vault}
                place={place}
                all={all}
                onAdd={() => setAdding(place)}
                onRevoke={(device) => setRevoking({ place, device })}
              />
            ))}
            {revoking && <RevokeDevice {...revoking} all={all} onClose={() => setRevoking(undefined)} />}
          </>
        )}
      </Loaded>
      {adding && <AddDevice place={adding} onClose={() => setAdding(undefined)} />}
    </Page>
  );
}

interface Props {
  place: VaultDevices;
  all: VaultDevices[];
  onAdd: () => void;
  onRevoke: (device: OwnDevice) => void;
}

function DevicesOfVault({ place, all, onAdd, onRevoke }: Props) {
  const current = place.devices.filter((device) => device.hasAccess || device.notInForce || device.isThis);
  const revoked = place.devices.filter((device) => !current.includes(device));
  const add = (
    <Button kind="quiet" icon={Plus} onClick={onAdd}>
      Add a device<span class="visually-hidden"> to {place.vault}</span>
    </Button>
  );
  const rows = (devices: OwnDevice[]) => (
    <Rows>
      {devices.map((device) => (
        <DeviceRow key={device.fingerprint} device={device} place={place} all={all} onRevoke={() => onRevoke(device)} />
      ))}
    </Rows>
  );
  return (
    <Section title={place.isOrg ? `Yours in ${place.vault}` : place.vault} actions={!place.problem && add}>
      {place.problem && <Banner tone="warning">{place.problem.message}</Banner>}
      {current
        .filter((device) => device.notInForce)
        .map((device) => (
          <NotInForce key={device.fingerprint} vault={place.vault} name={device.name} />
        ))}
      {current.length > 0 && rows(current.toSorted((a, b) => Number(b.isThis) - Number(a.isThis)))}
      <OpenInvitations vault={place.vault} of="devices" />
      {revoked.length > 0 && (
        <details class="revoked-devices">
          <summary>Revoked ({revoked.length})</summary>
          {rows(revoked)}
        </details>
      )}
    </Section>
  );
}

function DeviceRow({
  device,
  place,
  all,
  onRevoke,
}: {
  device: OwnDevice;
  place: VaultDevices;
  all: VaultDevices[];
  onRevoke: () => void;
}) {
  const revokedIn = all.find((place) => place.devices.some((other) => other.fingerprint === device.fingerprint && !other.hasAccess));
  const title = (
    <span class="row device-title">
      <span>{device.name}</span>
      {device.isThis && <Badge tone="info">This device</Badge>}
      {device.isKit && <Badge>Recovery kit</Badge>}
      {device.hasAccess && revokedIn && <Badge tone="warning">Revoked in {revokedIn.vault}, but not here</Badge>}
      <Standing device={device} />
    </span>
  );
  const icon = !device.hasAccess ? Ban : device.isKit ? LifeBuoy : MonitorSmartphone;
  return (
    <Row icon={icon} title={title} detail={<div class="mono device-key">{device.fingerprint}</div>}>
      {(device.hasAccess || !place.isOrg) && !device.isThis && (
        <Button onClick={onRevoke}>
          {device.hasAccess ? "Revoke" : "Check again"}
          <span class="visually-hidden">{` ${device.name} in ${place.vault}`}</span>
        </Button>
      )}
    </Row>
  );
}

function Standing({ device }: { device: OwnDevice }) {
  if (device.notInForce) {
    return <Badge tone="danger">Not in force</Badge>;
  }
  if (device.revokedAt === 0) {
    return device.hasAccess ? null : <Badge>No access</Badge>;
  }
  return <Badge>{`${device.hasAccess ? "Expires on" : "Revoked as of"} ${day(device.revokedAt)}`}</Badge>;
}
