import { Check } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { call, failureOf } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import type { AccessChange, AccessForecast } from "../api/methods.gen";
import { Button } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { Banner, Loaded, Working } from "../kit/Feedback";
import { toast } from "../kit/toast";
import type { Org } from "./org";

/** An Option is one change that a dialog offers. */
export interface Option {
  change: AccessChange;
  label: string;
  hint?: string;
  isCurrent?: boolean;
  /** question is asked before a change that takes access away or promotes, and verb agrees to it. */
  question: string;
  verb: string;
  done: string;
}

export interface ChangeDialogProps {
  /** org is as the user saw it on opening the dialog. The engine gives no access on any other. */
  org: Org;
  title: string;
  lead?: string;
  options: Option[];
  /** isChosen goes straight to the question of the one option. */
  isChosen?: boolean;
  onClose: (isChanged?: boolean) => void;
  children?: ComponentChildren;
}

interface Picked {
  option: Option;
  forecast: AccessForecast;
}

export function ChangeDialog({ org, title, lead, options, isChosen, onClose, children }: ChangeDialogProps) {
  const forecasts = useQuery("orgs.foresee", { vault: org.vault, changes: options.map((option) => option.change) });
  const [picked, setPicked] = useState<Picked>();
  const action = useAction();
  const isOpen = useRef(true);
  useEffect(
    () => () => {
      isOpen.current = false;
    },
    [],
  );

  async function apply({ option, forecast }: Picked) {
    try {
      const outcome = await call("orgs.change", { vault: org.vault, change: option.change, stamp: org.stamp, warned: forecast.warnings });
      toast(outcome.notInForce ? "Saved here. It takes effect once the server has it." : option.done);
    } catch (error) {
      if (!isOpen.current && !["locked", "cancelled"].includes(failureOf(error).code)) {
        toast(failureOf(error).message, { isFailure: true });
      }
      throw error;
    }
    if (isOpen.current) {
      onClose(true);
    }
  }
  function pick(next: Picked) {
    setPicked(next);
    if (!next.forecast.takes && !next.forecast.promotes && next.forecast.warnings.length === 0) {
      action.run(() => apply(next));
    }
  }
  const ending = (text: string) => (
    <>
      <Banner tone="danger">{text}</Banner>
      <div class="actions">
        <Button onClick={onClose} autofocus>
          OK
        </Button>
      </div>
    </>
  );
  const question = (next: Picked) => <Question {...next} onCancel={onClose} onAgree={() => action.run(() => apply(next))} />;

  function step(all: AccessForecast[]) {
    const [option, forecast] = [options[0], all[0]];
    if (isChosen && option && forecast) {
      return forecast.refusal ? ending(forecast.refusal) : question({ option, forecast });
    }
    return (
      <>
        {lead && <p class="muted">{lead}</p>}
        {children}
        <Options options={options} forecasts={all} isCurrent={forecasts.isCurrent} onPick={pick} onKeep={onClose} />
      </>
    );
  }
  function content() {
    if (action.busy) {
      return <Working label="Telling the server, and seeing to the keys…" />;
    }
    if (action.failure) {
      return ending(action.failure.message);
    }
    return picked ? question(picked) : <Loaded query={forecasts}>{step}</Loaded>;
  }
  return (
    <Dialog title={title} onClose={onClose}>
      {content()}
    </Dialog>
  );
}

interface OptionsProps {
  options: Option[];
  forecasts: AccessForecast[];
  isCurrent: boolean;
  onPick: (picked: Picked) => void;
  onKeep: () => void;
}

function Options({ options, forecasts, isCurrent, onPick, onKeep }: OptionsProps) {
  return (
    <div class="org-options">
      {options.map((option, at) => {
        const forecast = isCurrent ? forecasts[at] : undefined;
        const refusal = option.isCurrent ? undefined : forecast?.refusal;
        return (
          <button
            key={at}
            type="button"
            aria-current={option.isCurrent}
            disabled={!forecast || refusal !== undefined}
            onClick={() => (option.isCurrent || !forecast ? onKeep() : onPick({ option, forecast }))}
          >
            <span>
              <strong>{option.label}</strong> <small>{refusal ?? option.hint}</small>
            </span>
            {option.isCurrent && <Check size={18} />}
          </button>
        );
      })}
    </div>
  );
}

function Question({ option, forecast, onCancel, onAgree }: Picked & { onCancel: () => void; onAgree: () => void }) {
  const actions = useRef<HTMLDivElement>(null);
  // The button that had the focus is gone.
  useEffect(() => actions.current?.querySelector("button")?.focus(), []);
  return (
    <>
      <p>{option.question}</p>
      {forecast.closed.length > 0 && (
        <p class="muted">
          This ends access to {forecast.closed.join(", ")}, and replaces the keys. What was read so far stays known, so those secrets are
          then listed under “To change”.
        </p>
      )}
      {forecast.warnings.map((warning) => (
        <Banner key={warning} tone="warning">
          <p class="org-sentence">{warning}.</p>
        </Banner>
      ))}
      <div ref={actions} class="actions">
        <Button onClick={onCancel}>Cancel</Button>
        <Button kind={forecast.takes ? "danger" : "primary"} onClick={onAgree}>
          {option.verb}
        </Button>
      </div>
    </>
  );
}
