"""Pressing and finding things in an AppTest."""

from cnl_ui.state import tasks_of


def healthy(app):
    assert not app.exception
    assert not [error.value for error in app.error]
    return app


def press(app, label):
    return healthy(
        next(button for button in app.button if button.label.startswith(label)).click().run()
    )


def find(widgets, label):
    return next(widget for widget in widgets if widget.label.startswith(label))


def finish_tasks(app, workspace):
    """In a browser, a timer starts the work and draws the page again."""
    for task in list(tasks_of(workspace).values()):
        task.start()
        assert task.done.wait(60)
    return healthy(app.run())


def result(app, label):
    """Work that is done at once, unless the machine is so busy that the page asks first."""
    asks = any(button.label.startswith(label) for button in app.button)
    return press(app, label) if asks else healthy(app)
