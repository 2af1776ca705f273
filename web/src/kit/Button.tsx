import { LoaderCircle, type LucideIcon } from "lucide-preact";
import type { ComponentChildren } from "preact";

type Kind = "plain" | "primary" | "danger" | "quiet";

interface ButtonProps {
  kind?: Kind;
  type?: "button" | "submit";
  icon?: LucideIcon;
  /** busy shows a spinner and takes no click. Unlike disabled, it keeps the focus. */
  busy?: boolean;
  disabled?: boolean;
  autofocus?: boolean;
  onClick?: () => void;
  children: ComponentChildren;
}

export function Button({ kind = "plain", type = "button", icon: Icon, busy, onClick, children, ...rest }: ButtonProps) {
  return (
    <button type={type} class={`button ${kind}`} aria-busy={busy} onClick={() => !busy && onClick?.()} {...rest}>
      {busy ? <LoaderCircle class="spin" size={17} /> : Icon && <Icon size={17} />}
      {children}
    </button>
  );
}

interface LinkButtonProps {
  href: string;
  kind?: Kind;
  icon?: LucideIcon;
  children: ComponentChildren;
}

export function LinkButton({ href, kind = "plain", icon: Icon, children }: LinkButtonProps) {
  return (
    <a class={`button ${kind}`} href={href}>
      {Icon && <Icon size={17} />}
      {children}
    </a>
  );
}

interface IconButtonProps {
  icon: LucideIcon;
  label: string;
  pressed?: boolean;
  disabled?: boolean;
  onClick: () => void;
}

export function IconButton({ icon: Icon, label, pressed, disabled, onClick }: IconButtonProps) {
  return (
    <button
      type="button"
      class="icon-button"
      aria-label={label}
      title={label}
      aria-pressed={pressed}
      disabled={disabled}
      onClick={() => onClick()}
    >
      <Icon size={18} />
    </button>
  );
}
