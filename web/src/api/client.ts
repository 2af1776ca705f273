import type { Methods, Problem, Reprompt } from "./methods.gen";

export type Method = keyof Methods;
export type Params<M extends Method> = Methods[M]["params"];
export type Result<M extends Method> = Methods[M]["result"];

/** A carrier takes a request to the engine, and brings its reply back. Both are JSON. */
export type Carrier = (request: string, signal?: AbortSignal) => Promise<string>;

/** A prover has the user show to be there. It gives their passphrase, or undefined if they decline. */
export type Prover = (purpose: string, reprompt: Reprompt) => Promise<string | undefined>;

/** A Failure is a problem that was thrown. Beside the engine's codes there are "cancelled", "disconnected" and "not_admitted". */
export class Failure extends Error implements Problem {
  readonly code: string;
  readonly field?: string;

  constructor(problem: Problem) {
    super(problem.message);
    this.code = problem.code;
    this.field = problem.field;
  }
}

export function failureOf(error: unknown): Failure {
  return error instanceof Failure ? error : new Failure({ code: "failed", message: String(error) });
}

let carry: Carrier;
let prove: Prover;

export function connect(carrier: Carrier, prover: Prover): void {
  carry = carrier;
  prove = prover;
}

/** call is the page's only way to a vault. If the engine wants the passphrase again, it asks for that and goes on. */
export async function call<M extends Method>(method: M, params: Params<M>, signal?: AbortSignal): Promise<Result<M>> {
  let proof: string | undefined;
  for (;;) {
    const reply: { result: Result<M>; problem?: Problem } = JSON.parse(await carry(JSON.stringify({ method, params, proof }), signal));
    if (!reply.problem) {
      return reply.result;
    }
    if (!reply.problem.reprompt) {
      throw new Failure(reply.problem);
    }
    proof = await prove(reply.problem.message, reply.problem.reprompt);
    if (proof === undefined) {
      throw new Failure({ code: "cancelled", message: "That was cancelled." });
    }
  }
}
