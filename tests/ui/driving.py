"""Pressing and finding things in an AppTest."""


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
