import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { call, type Failure, failureOf, type Method, type Params, type Result } from "./client";
import { contents } from "./state";

export interface Query<Data> {
  /** data stays while a newer answer is on its way, so that nothing flickers. Give a component a key to start it empty. */
  data?: Data;
  failure?: Failure;
  /** isCurrent is false while data is still that of other parameters. */
  isCurrent: boolean;
  reload: () => void;
}

/** useQuery calls a method that only reads, and again whenever its parameters or a vault change. */
export function useQuery<M extends Method>(method: M, params: Params<M>): Query<Result<M>> {
  const [answer, setAnswer] = useState<{ asked?: string; data?: Result<M>; failure?: Failure }>({});
  const [reloads, setReloads] = useState(0);
  const asked = JSON.stringify(params);
  const version = `${contents.value} ${reloads}`;
  // A plain effect would wait for the next frame before it asks.
  useLayoutEffect(() => {
    let isWanted = true;
    call(method, JSON.parse(asked)).then(
      (data) => isWanted && setAnswer({ asked, data }),
      (error) => isWanted && setAnswer({ asked, failure: failureOf(error) }),
    );
    return () => {
      isWanted = false;
    };
  }, [method, asked, version]);
  return { data: answer.data, failure: answer.failure, isCurrent: answer.asked === asked, reload: () => setReloads((count) => count + 1) };
}

export interface Action {
  /** run does nothing while earlier work is under way. It reports whether the work succeeded. */
  run: (work: () => Promise<unknown>) => Promise<boolean>;
  busy: boolean;
  failure?: Failure;
  /** forgetFailure is for one that the user has since put right. */
  forgetFailure: () => void;
}

/** useAction holds the state of work that the user has asked for. */
export function useAction(): Action {
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<Failure>();
  const isRunning = useRef(false);
  async function run(work: () => Promise<unknown>): Promise<boolean> {
    if (isRunning.current) {
      return false;
    }
    isRunning.current = true;
    setBusy(true);
    setFailure(undefined);
    try {
      await work();
      return true;
    } catch (error) {
      const failed = failureOf(error);
      setFailure(failed.code === "cancelled" ? undefined : failed);
      return false;
    } finally {
      isRunning.current = false;
      setBusy(false);
    }
  }
  return { run, busy, failure, forgetFailure: () => setFailure(undefined) };
}
