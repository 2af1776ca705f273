const beforeCommand = "at a terminal: ";

/** Said shows a message of the engine's, with each command on a line of its own. */
export function Said({ text }: { text: string }) {
  return (
    <div class="sync-text">
      {text.split("\n").map((line, at) => {
        const start = line.indexOf(`${beforeCommand}relicario `);
        const end = start < 0 ? line.length : start + beforeCommand.length;
        return (
          <p key={at}>
            {line.slice(0, end)}
            {start >= 0 && <code>{line.slice(end)}</code>}
          </p>
        );
      })}
    </div>
  );
}
