export const quota = "";
