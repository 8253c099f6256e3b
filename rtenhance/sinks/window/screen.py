"""Drawing the window. Only the main thread may, as macOS insists."""

import os
import sys
from enum import Enum, auto

import av
from av.video.reformatter import VideoReformatter

from rtenhance.media.stream import FramePair
from rtenhance.sinks.window.wipe import wipe

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")  # it would greet on standard output
os.environ.setdefault("SDL_VIDEO_CENTERED", "1")
os.environ.setdefault("SDL_NO_SIGNAL_HANDLERS", "1")

import pygame

_TEXT, _PLATE, _PAPER = (235, 235, 235), (0, 0, 0, 160), (0, 0, 0)
_DIMMED = (90, 90, 90)
_MARGIN = 12
_FIRST_SIZE, _MIN_WIDTH = (960, 540), 640
_DESKTOP_SHARE = 0.85
_KEY_STEP = 0.05
KEYS = (
    "Drag, Left, Right: wipe     Up, Down: strength     Space: after only\n"
    "P: pause     S: snapshot     F: full screen     Q: quit"
)
_ARROWS = (pygame.K_LEFT, pygame.K_RIGHT, pygame.K_UP, pygame.K_DOWN)


class Action(Enum):
    """What a key asks of more than the drawing."""

    PAUSE = auto()
    STRONGER = auto()
    WEAKER = auto()
    SNAPSHOT = auto()


_ACTIONS = {
    pygame.K_p: Action.PAUSE,
    pygame.K_UP: Action.STRONGER,
    pygame.K_DOWN: Action.WEAKER,
    pygame.K_s: Action.SNAPSHOT,
}


def has_display() -> bool:
    if sys.platform == "linux" and not {"SDL_VIDEODRIVER", "WAYLAND_DISPLAY"} & set(os.environ):
        if not os.environ.get("DISPLAY"):
            return False
        os.environ["SDL_VIDEODRIVER"] = "x11"  # looking for Wayland in vain prints an error
    try:
        pygame.display.init()
    except pygame.error:
        return False
    # SDL falls back to these when it finds no screen.
    unseen = pygame.display.get_driver() in ("offscreen", "dummy")
    return not unseen or "SDL_VIDEODRIVER" in os.environ


class Screen:
    def __init__(self, title: str) -> None:
        pygame.font.init()
        pygame.display.set_caption(title)
        pygame.key.set_repeat(250, 30)
        self.position = 0.5  # of the line, as a share of the picture's width
        self.closed = False
        self.actions: list[Action] = []  # for the caller to take
        self._held: set[int] = set()
        self._desktop = pygame.display.get_desktop_sizes()[0]
        self._size = _FIRST_SIZE
        self._surface = pygame.display.set_mode(self._size, pygame.RESIZABLE)
        self._font = pygame.font.Font(None, 24)
        self._scaler = VideoReformatter()
        self._area: pygame.Rect | None = None
        self._full = False

    def handle_events(self) -> bool:
        """Whether there were any, which calls for drawing again."""
        events = pygame.event.get()
        for event in events:
            if event.type == pygame.QUIT:
                self.closed = True
            elif event.type == pygame.KEYDOWN:
                repeated = event.key in self._held
                self._held.add(event.key)
                if event.key in _ARROWS or not repeated:
                    self._press(event.key)
            elif event.type == pygame.KEYUP:
                self._held.discard(event.key)
            elif self._area and (
                (event.type == pygame.MOUSEBUTTONDOWN and event.button == pygame.BUTTON_LEFT)
                or (event.type == pygame.MOUSEMOTION and event.buttons[0])
            ):
                self.position = (event.pos[0] - self._area.left) / self._area.width
        self.position = min(max(self.position, 0.0), 1.0)
        return bool(events)

    def draw(self, pair: FramePair | None, figures: str, banner: str, hint: str) -> None:
        frame = None if pair is None else wipe(pair, self.position)
        if frame is not None and self._area is None and not self._full:
            self._take_size_of(frame)
        self._surface = pygame.display.get_surface() or self._surface
        whole = self._surface.get_rect()
        self._surface.fill(_PAPER)
        if frame is not None:
            self._draw_wipe(frame, whole)
        if banner:  # nobody should take the last picture for a live one
            self._surface.fill(_DIMMED, special_flags=pygame.BLEND_RGB_MULT)
        self._label(figures, bottomleft=(_MARGIN, whole.bottom - _MARGIN))
        self._label(banner, center=whole.center)
        self._label(hint, midbottom=(whole.centerx, whole.bottom - 4 * _MARGIN))
        pygame.display.flip()

    def close(self) -> None:
        pygame.display.quit()

    def _press(self, key: int) -> None:
        if key in (pygame.K_q, pygame.K_ESCAPE):
            self.closed = True
        elif key in (pygame.K_LEFT, pygame.K_RIGHT):
            self.position += _KEY_STEP if key == pygame.K_RIGHT else -_KEY_STEP
        elif key in _ACTIONS:
            self.actions.append(_ACTIONS[key])
        elif key == pygame.K_SPACE:
            self.position = 0.0 if self.position else 0.5
        elif key == pygame.K_f:
            self._full = not self._full
            mode = (
                (self._desktop, pygame.FULLSCREEN) if self._full else (self._size, pygame.RESIZABLE)
            )
            self._surface = pygame.display.set_mode(*mode)
            self._held.clear()  # the key may come up unseen, while the window changes

    def _take_size_of(self, frame: av.VideoFrame) -> None:
        room = (_DESKTOP_SHARE * side for side in self._desktop)
        scale = min(
            max(1, _MIN_WIDTH / frame.width),
            *(free / side for free, side in zip(room, (frame.width, frame.height), strict=True)),
        )
        self._size = max(round(frame.width * scale), 64), max(round(frame.height * scale), 64)
        self._surface = pygame.display.set_mode(self._size, pygame.RESIZABLE)

    def _draw_wipe(self, frame: av.VideoFrame, whole: pygame.Rect) -> None:
        scale = min(whole.width / frame.width, whole.height / frame.height)
        size = max(round(frame.width * scale), 1), max(round(frame.height * scale), 1)
        area = self._area = pygame.Rect((0, 0), size).move_to(center=whole.center)
        plane = self._scaler.reformat(frame, *size, "bgra", interpolation="BILINEAR").planes[0]
        picture = pygame.image.frombuffer(memoryview(plane), size, "BGRA", plane.line_size)
        picture.set_alpha(None)
        self._surface.blit(picture, area)
        line = area.left + round(self.position * area.width)
        if 0 < self.position < 1:
            self._surface.fill(_TEXT, (line - 1, area.top, 2, area.height))
            pygame.draw.aacircle(self._surface, _TEXT, (line, area.centery), 9)
        if self.position > 0:
            self._label("Before", topright=(line - _MARGIN, area.top + _MARGIN))
        if self.position < 1:
            self._label("After", topleft=(line + _MARGIN, area.top + _MARGIN))

    def _label(self, text: str, **anchor: tuple[int, int]) -> None:
        if text:
            width = max(self._surface.get_width() - 4 * _MARGIN, 100)
            letters = self._font.render(text, True, _TEXT, wraplength=width)
            plate = pygame.Surface(letters.get_rect().inflate(16, 10).size, pygame.SRCALPHA)
            plate.fill(_PLATE)
            plate.blit(letters, (8, 6))
            self._surface.blit(plate, plate.get_rect(**anchor))
