"""An X server of our own with a window manager, a pointer, a keyboard and screenshots."""

import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

SCREEN = "1360x880x24"
# The seconds that anything may take to appear.
PATIENCE = 90
# The seconds that a program gets to draw what a click or a key has changed.
PAUSE = 0.6

Found = TypeVar("Found")


def wait_for(what: str, look: Callable[[], Found | None]) -> Found:
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        if found := look():
            return found
        time.sleep(0.2)
    raise TimeoutError(f"waited in vain for {what}")


@dataclass
class Desktop:
    environment: dict[str, str]
    pictures: Path

    def xdotool(self, *words: object) -> str:
        command = ["xdotool", *map(str, words)]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=30, check=False)
        # A search that finds nothing fails too.
        if done.returncode != 0 and words[0] != "search":
            raise RuntimeError(f"{command} failed: {done.stderr}")
        return done.stdout.strip()

    def find(self, title: str) -> "Window | None":
        """The window on show whose title matches a regular expression."""
        ids = self.xdotool("search", "--onlyvisible", "--name", title).split()
        return Window(self, ids[0]) if ids else None

    def window(self, title: str) -> "Window":
        window = wait_for(f"the window {title}", lambda: self.find(title))
        time.sleep(PAUSE)
        return window

    def press(self, *keys: str) -> None:
        for key in keys:
            self.xdotool("key", key)
            time.sleep(PAUSE)

    def type(self, text: str) -> None:
        self.xdotool("type", "--delay", 30, text)
        time.sleep(PAUSE)

    def screenshot(self, name: str) -> None:
        command = ["import", "-window", "root", "-depth", "8", self.pictures / f"{name}.png"]
        subprocess.run(command, env=self.environment, check=True)


@dataclass
class Window:
    desktop: Desktop
    id: str

    def title(self) -> str:
        return self.desktop.xdotool("getwindowname", self.id)

    def activate(self) -> None:
        self.desktop.xdotool("windowactivate", self.id)
        time.sleep(PAUSE)

    def place(self, x: int, y: int) -> None:
        self.desktop.xdotool("windowmove", self.id, x, y)
        time.sleep(PAUSE)

    def resize(self, width: int, height: int) -> None:
        self.desktop.xdotool("windowsize", self.id, width, height)
        time.sleep(PAUSE)

    def click(self, x: int, y: int, times: int = 1) -> None:
        self.desktop.xdotool("mousemove", "--window", self.id, x, y, "sleep", 0.25)
        self.desktop.xdotool("click", "--repeat", times, "--delay", 60, 1)
        time.sleep(PAUSE)

    def drag(self, x: int, rows: list[int]) -> None:
        """Drags up or down through some rows."""
        self.desktop.xdotool("mousemove", "--window", self.id, x, rows[0], "sleep", 0.25, "mousedown", 1)
        for y in rows[1:]:
            self.desktop.xdotool("sleep", 0.25, "mousemove", "--window", self.id, x, y)
        self.desktop.xdotool("sleep", 0.25, "mouseup", 1)
        time.sleep(PAUSE)

    def close(self) -> None:
        title = self.title()
        self.activate()
        self.desktop.press("alt+F4")
        shown = ("search", "--onlyvisible", "--name", ".")
        wait_for(f"{title} to close", lambda: self.id not in self.desktop.xdotool(*shown).split())


@contextmanager
def running(command: list[str], environment: dict[str, str], **options: object) -> Iterator[subprocess.Popen]:
    process = subprocess.Popen(command, env=environment, **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(10)
        except subprocess.TimeoutExpired:
            process.kill()


@contextmanager
def open_desktop(environment: dict[str, str], pictures: Path) -> Iterator[Desktop]:
    server = ["Xvfb", "-displayfd", "1", "-screen", "0", SCREEN, "-nolisten", "tcp", "-noreset"]
    with running(server, environment, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as xvfb:
        desktop = Desktop(environment | {"DISPLAY": f":{xvfb.stdout.readline().strip()}"}, pictures)
        with running(["openbox"], desktop.environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
            yield desktop
