"""The settings file as text, for all that no other form sets."""

from fastapi import APIRouter, Response

from flows.workbench.forms import Posted
from flows.workbench.site import Here, go_to
from schemas.settings_file import SettingsError
from schemas.settings_writing import EditedMeanwhile, replace_settings, text_of, version_of

router = APIRouter(prefix="/settings")


@router.get("")
def show(site: Here, kept: bool = False) -> Response:
    text = text_of(site.workspace.settings)
    values = {"version": version_of(text), "fault": None, "theirs": None}
    return site.page("settings.html", 200, text=text, kept=kept, **values)


@router.post("")
def keep(site: Here, form: Posted) -> Response:
    path, version, theirs = site.workspace.settings, form.text("version"), None
    text = form.text("text").replace("\r\n", "\n") + "\n"
    try:
        replace_settings(path, text, version)
    except SettingsError as error:
        if isinstance(error, EditedMeanwhile):
            theirs = text_of(path)
            version = version_of(theirs)
        values = {"version": version, "fault": str(error), "theirs": theirs}
        return site.page("settings.html", 422, text=text, kept=False, **values)
    return go_to("/settings?kept=true")
