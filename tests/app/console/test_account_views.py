from app.core.accounts.models import User
from app.core.accounts.users import create_user
from app.core.jobs.models import Job
from tests.support.console import MARKUP
from tests.support.factories import make_job

PASSWORD = "a long enough password"


async def submit(console, button, values=None):
    for label, value in (values or {}).items():
        await console.tab.get_by_label(label, exact=True).fill(value)
    await console.tab.get_by_role("button", name=button, exact=True).last.click()


async def test_signing_in_leads_back_and_only_within_the_site(console, api, admin, site):
    await create_user(admin, {"username": "ada"}, PASSWORD)
    await console.open("/jobs?status=FAILED")
    await console.sees("one-time sign-in link")
    await submit(console, "Sign in", {"Username": "ada", "Password": "a wrong password"})
    await console.sees("the password is wrong")
    await console.is_sound()
    await submit(console, "Sign in", {"Password": PASSWORD})
    await console.sees("No jobs match")
    for elsewhere in (site.url, site.url.removeprefix("http:"), site.url.replace("http://", "/%5C")):
        await console.open(f"/login?next={elsewhere}/jobs")
        assert await console.tab.get_by_role("link", name="Continue").get_attribute("href") == "/"


async def test_a_password_and_a_token_are_managed_and_the_session_ended(console, api, admin):
    await console.open("/account", admin)
    await submit(console, "Set password", {"New password": PASSWORD})
    await console.sees("Current password")
    await submit(console, "Change password", {"Current password": "not it", "New password": PASSWORD})
    await console.sees("That is not your current password")
    await submit(console, "New token")
    await submit(console, "Create token", {"What it is for": MARKUP})
    secret = await console.tab.locator(".secret").inner_text()
    program = api.with_headers({"Authorization": f"Bearer {secret}"})
    assert (await program("Viewer"))["viewer"]["username"] == "admin"
    await console.is_sound()
    await console.open("/account")
    await console.sees(MARKUP)
    assert secret not in await console.tab.content()
    await submit(console, "Revoke")
    await submit(console, "Revoke")
    await console.sees("No tokens")
    await submit(console, "Sign out")
    await console.tab.get_by_role("heading", name="Sign in").wait_for()


async def test_an_administrator_manages_users_and_settings(console, api, admin):
    tab = console.tab
    await console.open("/users", admin)
    await submit(console, "New user")
    await submit(console, "Create user", {"Username": "ada", "E-mail": "<b>@example.org"})
    await console.sees("<b>@example.org")
    await console.is_sound()
    await tab.get_by_role("link", name="ada", exact=True).click()
    await submit(console, "Edit")
    await tab.get_by_label("Status").select_option("DISABLED")
    await submit(console, "Save")
    await tab.locator(".badge", has_text="Disabled").wait_for()
    job = await make_job()
    await Job.filter(id=job.id).update(owner_id=(await User.get(username="ada")).id)
    await submit(console, "Delete")
    await submit(console, "Delete user")
    await console.sees("name an heir")
    await console.is_sound()
    await tab.get_by_label("Give their entries and jobs to").select_option(label="admin")
    await submit(console, "Delete user")
    await tab.get_by_role("heading", name="Users").wait_for()
    assert (await Job.get(id=job.id)).owner_id == admin.user_id

    await tab.get_by_role("link", name="Settings").click()
    await tab.get_by_label("Browse the archive").check()
    await submit(console, "Save")
    await console.sees("Saved.")
    await console.is_sound()
    saved = (await api("Standing"))["instanceSettings"]
    assert [name for name, is_on in saved.items() if is_on] == ["publicIndexEnabled"]
