export const delivery = "";
