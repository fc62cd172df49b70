"""A USB camera through OpenCV, and Intel's RealSense."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mindreach_arm.geometry import ArmError
from mindreach_arm.vision.depth import cloud_of
from mindreach_arm.vision.tags import opencv

_GONE = "The camera gives no picture. Plug it in again."


@dataclass(frozen=True)
class View:
    """One picture of the table."""

    picture: np.ndarray
    """(rows, columns, 3), RGB"""
    cloud: np.ndarray | None = None
    """(rows, columns, 3) millimetres: the point behind each pixel, from a depth camera."""


class Camera(Protocol):
    """A camera that opens when first asked for a view, and again after an ArmError."""

    def view(self) -> View: ...

    def close(self) -> None: ...


class UsbCamera:
    """Any camera that OpenCV can open, such as ``/dev/video0``. It gives no depth."""

    def __init__(self, device: str) -> None:
        cv2 = opencv()
        self._device = device
        self._capture = cv2.VideoCapture()

    def view(self) -> View:
        cv2 = opencv()
        if not self._capture.isOpened() and self._capture.open(self._device):
            self._capture.set(cv2.CAP_PROP_FRAME_WIDTH, 1280)
            self._capture.set(cv2.CAP_PROP_FRAME_HEIGHT, 720)
        for _ in range(4):  # the driver's buffer holds pictures from before the last change
            self._capture.grab()
        got, picture = self._capture.read()
        if not got:
            self._capture.release()
            raise ArmError(_GONE)
        return View(np.ascontiguousarray(picture[..., ::-1]))

    def close(self) -> None:
        self._capture.release()


class RealSense:
    """A RealSense depth camera, with its depth aligned to its colour picture."""

    def __init__(self) -> None:
        try:
            import pyrealsense2
        except ImportError:
            raise ArmError(
                "A RealSense needs its library. Run `pip install '.[realsense]'`."
            ) from None
        self._library = pyrealsense2
        self._pipeline = pyrealsense2.pipeline()
        self._started = False

    def view(self) -> View:
        rs = self._library
        try:
            if not self._started:
                wanted = rs.config()
                wanted.enable_stream(rs.stream.depth, 640, 480, rs.format.z16, 15)
                wanted.enable_stream(rs.stream.color, 640, 480, rs.format.rgb8, 15)
                self._pipeline.start(wanted)
                self._started = True
            frames = rs.align(rs.stream.color).process(self._pipeline.wait_for_frames(3000))
            depth, colour = frames.get_depth_frame(), frames.get_color_frame()
            lens = colour.profile.as_video_stream_profile().get_intrinsics()
        except RuntimeError:
            self.close()
            raise ArmError(_GONE) from None
        millimetres = np.asarray(depth.get_data()) * (1000 * depth.get_units())
        return View(
            np.array(colour.get_data()),
            cloud_of(millimetres, (lens.fx, lens.fy, lens.ppx, lens.ppy)),
        )

    def close(self) -> None:
        if self._started:
            self._started = False
            self._pipeline.stop()
