// Changing one's password, by choice or because it is required.

import { requestSignedIn, signOut } from "./api.js";
import { say, text } from "./language.js";
import { Mistake } from "./messages.js";
import { showScreen } from "./screen.js";

const SHORTEST = 8;
const LONGEST = 1024;

/** Resolves with the notice to show, or with null on Cancel. */
export function changePassword(user) {
  const options = { title: "changeTitle", lead: "passwordSummary", username: user.username };
  return showScreen("password", options, ({ fields, onSubmit, done }) => {
    onSubmit(async () => done(await save(user, fields.password.value, fields)));
  });
}

/** Resolves with the notice to show, or with null once the user has signed out instead. */
export function forcePasswordChange(user, justTyped) {
  const options = { title: "forcedTitle", lead: "forcedLead", username: user.username };
  return showScreen("password", options, ({ fields, find, onSubmit, done }) => {
    if (justTyped) find("current").remove();
    say(find("cancel"), "signOut");
    onSubmit(async () => done(await save(user, justTyped ?? fields.password.value, fields)));
    return { cancel: () => signOut().then(() => done(null)) };
  });
}

async function save(user, oldPassword, { password, chosen, repeated }) {
  const newPassword = chosen.value;
  const length = [...newPassword.normalize()].length;
  if (length < SHORTEST) throw new Mistake(() => text("tooShort", SHORTEST), chosen);
  if (length > LONGEST) throw new Mistake(() => text("tooLong", LONGEST), chosen);
  if (newPassword !== repeated.value) throw new Mistake("notRepeated", repeated);
  try {
    await requestSignedIn("PUT", `/users/${user.idUser}/password`, { oldPassword, newPassword });
  } catch (error) {
    if (error.status === 401) throw new Mistake("wrongPassword", password);
    if (error.status !== 400) throw error;
    throw new Mistake(error.errorType === "Validation" ? "guessable" : "unchanged", chosen);
  }
  return "passwordChanged";
}
