"""The web page, in a real Chromium."""

import json
import os
import shutil

import pytest
from processes import serving

import synth
from synth.spec.files import to_data

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
if CHROMIUM is None:
    pytest.skip("the page is not tested, since there is no Chromium on PATH", allow_module_level=True)
playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=180_000)

TOKEN = "a-token-for-these-tests"


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    store = tmp_path_factory.mktemp("page") / "jobs.db"
    with serving(store, "--workers", 1, env=os.environ | {"SYNTH_TOKEN": TOKEN}) as client:
        yield client


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(api, browser):
    """The page with its catalogue loaded. It must raise no error, and ask nothing of another host."""
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        page, errors, addresses = context.new_page(), [], []
        page.set_default_timeout(180_000)
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: addresses.append(request.url.removeprefix("blob:")))
        page.goto(str(api.base_url))
        page.get_by_role("textbox", name="This service needs its token").fill(TOKEN)
        page.keyboard.press("Enter")
        expect(page.get_by_alt_text("Sets, shafts and elements")).to_be_visible()
        yield page
        assert errors == []
        assert [address for address in addresses if not address.startswith(str(api.base_url))] == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def saved(page, name):
    with page.expect_download() as download:
        press(page, name)
    return download.value.path()


def tab_to(page, selector):
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    raise AssertionError(f"the keyboard cannot reach {selector}")


def test_the_routes_need_the_token(api):
    for headers, status in (
        ({}, 401),
        ({"Authorization": "Bearer x"}, 401),
        ({"Authorization": f"Bearer {TOKEN}"}, 200),
    ):
        assert api.get("/v1/jobs", headers=headers).status_code == status


def test_from_ratios_to_a_gearbox_and_its_files(page):
    page.get_by_label("Gear 1").fill("2,84")
    press(page, "Find tooth numbers")
    expect(page.locator(".verdict h2")).to_contain_text("proven optimal")
    result = synth.load_result(saved(page, "Save result"))
    assert result.designs == synth.solve(saved(page, "Save problem")).designs
    assert float(result.problem.targets["1"]) == 2.84
    assert "<svg" in saved(page, "Save report").read_text()
    expect(page.locator("#designs tbody tr")).to_have_count(result.count)

    for _ in ("rising", "falling"):
        press(page, "all teeth")
    page.locator("#designs tbody tr").first.click()
    expect(page.get_by_alt_text(f"Gear sets of design {result.count}")).to_be_visible()
    assert synth.load_train(json.loads(saved(page, "Save train file").read_text())).teeth == result.designs[-1].teeth
    press(page, "Power flow")
    expect(page.get_by_alt_text("Power flow")).to_be_visible()
    expect(page.get_by_role("region", name="Gears", exact=True)).to_contain_text(result.designs[0].exact_ratios["1"])

    page.reload()
    expect(page.locator(".verdict h2")).to_contain_text("proven optimal")
    expect(page.get_by_label("Gear 1")).to_have_value("2.84")


def test_by_keyboard_on_a_narrow_screen(page):
    page.set_viewport_size({"width": 360, "height": 700})
    tab_to(page, "[data-gear='2']")
    page.keyboard.type("1.5")
    page.keyboard.press("Enter")
    expect(page.locator(".verdict h2")).to_be_focused()
    expect(page.locator(".verdict h2")).to_be_in_viewport()
    tab_to(page, "[type=radio]")
    page.keyboard.press("ArrowDown")
    tab_to(page, ".pictures button:nth-child(2)")
    page.keyboard.press("Space")
    expect(page.get_by_alt_text("Lever diagram of design 2")).to_be_visible()
    expect(page.get_by_role("region", name="Gears", exact=True)).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_errors_and_conflicts_show_beside_their_fields(page):
    gear, teeth = page.get_by_label("Gear 2"), page.get_by_label("Teeth on any gear")
    gear.fill("high")
    press(page, "Find tooth numbers")
    expect(gear).to_have_accessible_description(
        "'high' is not a finite number; write one such as 2.48, or a fraction such as \"57/11\""
    )
    expect(gear).to_be_focused()
    gear.fill("1.5")
    teeth.fill("15-20")
    press(page, "Find tooth numbers")
    expect(page.locator(".verdict h2")).to_have_text("No design meets these rules")
    expect(teeth).to_have_accessible_description("Part of the conflict.")
    expect(gear).not_to_have_attribute("aria-invalid", "true")


def test_a_pasted_problem_keeps_its_rules_and_its_names_stay_text(page):
    name = "<b id=markup>x</b>"
    train = to_data(synth.load_train("reducer")) | {"name": name, "teeth": {}}
    train["sets"] = {name: next(iter(train["sets"].values()))}
    page.get_by_label("Train", exact=True).select_option(label="Paste a train or a problem…")
    text = page.get_by_label("Train or problem file")
    text.fill("input =")
    press(page, "Use this file")
    expect(text).to_have_attribute("aria-invalid", "true")
    text.fill(json.dumps({"train": train, "targets": {"1": 5}, "teeth": {name: {"sun": 18}}}))
    press(page, "Find tooth numbers")
    expect(page.locator("#designs thead")).to_contain_text(name)
    expect(page.locator("#designs tbody td").nth(1)).to_have_text("18")
    expect(page.locator("#markup")).to_have_count(0)


def test_progress_cancelling_and_comparing(page):
    page.get_by_label("Train", exact=True).select_option("ford-10r80")
    page.get_by_label("Gear 1", exact=True).fill("6")
    page.get_by_text("Goal and solver").click()
    page.get_by_label("Solver", exact=True).select_option("cpsat")
    press(page, "Find tooth numbers")
    expect(page.get_by_role("status")).to_contain_text("Solving · ")
    press(page, "Cancel")
    expect(page.locator(".verdict h2")).to_have_text("Cancelled")

    page.get_by_label("Train", exact=True).select_option("reducer")
    page.get_by_label("Teeth on any gear").fill("15-70")
    press(page, "Compare solvers")
    expect(page.locator(".verdict h2")).to_have_text("The exact solvers agree")
    expect(page.get_by_role("region", name="Solvers").get_by_role("row")).to_have_count(5)
