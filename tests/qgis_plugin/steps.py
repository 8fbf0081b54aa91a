"""What a user does in a dialog."""

from tests.qgis_plugin.desktop import until


def open_dialog(qgis, entry, **parameters):
    qgis.choose_in_menu(f"{entry}…")
    assert until(qgis.titles) == [entry]
    qgis.fill(**parameters)


def run_to_the_end(qgis, answer=None):
    qgis.press("Run")
    if answer:
        until(lambda: "Replace the results?" in qgis.titles())
        qgis.press(answer)
        until(lambda: len(qgis.titles()) == 1)
    until(lambda: "' finished" in qgis.log())
    log = qgis.log()
    qgis.press("Close")
    until(lambda: not qgis.titles())
    return log


def open_folder(qgis, folder):
    qgis.set_setting("qgis/native_dialogs", False)
    qgis.choose_in_menu("Open results from a folder…")
    until(qgis.titles)
    qgis.choose_folder(folder)
    until(lambda: not qgis.titles() and (qgis.tree() or qgis.messages()))
