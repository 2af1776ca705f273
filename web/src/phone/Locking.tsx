import { useState } from "preact/hooks";
import { call } from "../api/client";
import { SelectField } from "../kit/Field";
import { span } from "../kit/format";
import { Rows, Section } from "../kit/Page";
import { attempt } from "../kit/toast";
import { BiometricRow } from "./Biometric";

const offeredSeconds = [60, 300, 900, 3600, 14400];

/** Locking has the settings that only the engine in a browser stores. */
export function Locking({ lockAfter }: { lockAfter: number }) {
  const [seconds, setSeconds] = useState(lockAfter);
  const choices = [...new Set([...offeredSeconds, lockAfter])].map((each) => ({ value: String(each), label: span(each) }));
  async function choose(chosen: number) {
    setSeconds(chosen);
    try {
      await call("settings.setLockAfter", { seconds: chosen });
    } catch (error) {
      setSeconds(seconds);
      throw error;
    }
  }
  return (
    <Section title="Locking">
      <div class="card padded">
        <SelectField
          label="Lock when unused for"
          hint="It also locks after a minute in the background, and when you close or reload it."
          value={String(seconds)}
          choices={choices}
          onChange={(value) => attempt(() => choose(Number(value)))}
        />
      </div>
      <Rows>
        <BiometricRow />
      </Rows>
    </Section>
  );
}
