import { useQuery } from "../api/hooks";
import "./strength.css";

const labels = ["Very weak", "Weak", "Weak", "Good", "Strong"];

/** Strength is the hint of a field for a new passphrase. */
export function Strength({ of: text }: { of: string }) {
  const { data } = useQuery("strength.rate", { text });
  if (text === "" || !data) {
    return <>Five or six random words make a good one.</>;
  }
  return (
    <span class="passphrase-strength" data-score={data.score}>
      {labels[data.score]}
      {data.why && `: ${data.why}`}
    </span>
  );
}
