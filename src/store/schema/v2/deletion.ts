export const deletion = "";
