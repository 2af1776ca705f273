import { Field, type FieldProps } from "../kit/Field";
import { base64Of } from "../kit/files";
import { attempt } from "../kit/toast";

export interface ChosenFile {
  name: string;
  /** content is in base64. */
  content: string;
}

/** FileField reads the file that is chosen, or dropped on it. */
export function FileField({ onChange, ...field }: FieldProps & { onChange: (file?: ChosenFile) => unknown }) {
  function read(file?: File) {
    attempt(async () => onChange(file && { name: file.name, content: await base64Of(file) }));
  }
  return (
    <Field
      {...field}
      control={(props) => <input {...props} class="start-file" type="file" onChange={(e) => read(e.currentTarget.files?.[0])} />}
    />
  );
}
