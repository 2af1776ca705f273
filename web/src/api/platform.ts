declare const runsInBrowser: boolean;

/** isPhoneApp is set by the build where the engine runs in the browser itself, on a phone or anywhere else. */
export const isPhoneApp: boolean = runsInBrowser;
