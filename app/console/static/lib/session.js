// Who is looking, and what the instance lets strangers do.

import { query } from "./api.js";

export const session = {
  /** @type {Api.User | null} */
  viewer: null,
  isAdmin: false,
  /** @type {Omit<Api.InstanceSettings, "canBuildZims">} */
  instance: { publicIndexEnabled: false, publicEntryContentEnabled: false, publicArchiveSubmissionEnabled: false },
};

export async function refreshSession() {
  const { viewer, instanceSettings } = await query("Standing");
  Object.assign(session, { viewer, isAdmin: viewer?.role === "ADMIN", instance: instanceSettings });
}
