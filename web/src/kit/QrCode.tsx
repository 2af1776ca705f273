import { useQuery } from "../api/hooks";
import { Banner } from "./Feedback";
import "./qr.css";

/** QrCode is black on white in either theme, for the sake of scanners. Upper case makes a smaller code. */
export function QrCode({ text, label }: { text: string; label: string }) {
  const { data, failure, isCurrent } = useQuery("qr.trace", { text });
  if (failure) {
    return <Banner tone="danger">{failure.message}</Banner>;
  }
  if (!data || !isCurrent) {
    return <div class="qr-code" />;
  }
  return (
    <svg class="qr-code" role="img" aria-label={label} viewBox={`0 0 ${data.side} ${data.side}`} shape-rendering="crispEdges">
      <rect width={data.side} height={data.side} fill="#fff" />
      <path d={data.path} fill="#000" />
    </svg>
  );
}
