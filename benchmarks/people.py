"""People found: a detector's average precision on night streets, before and after enhancement.

The detector is DETR (`facebook/detr-resnet-50`), which the first run downloads from Hugging Face.
It needs `pip install transformers timm`.
"""

import json
from pathlib import Path

import numpy as np
import torch
from transformers import AutoImageProcessor, DetrForObjectDetection

import rtenhance
from benchmarks.common import Figure, parser, report
from rtenhance.sources.file.stills import read_still

MODEL = "facebook/detr-resnet-50"
LEAST_OVERLAP = 0.5


def detect(model, prepare, rgb):
    """Every candidate's score as a person, and its box as x0, y0, x1, y1."""
    height, width = rgb.shape[:2]
    with torch.inference_mode():
        found = model(**prepare(images=rgb, return_tensors="pt"))
    scores = found.logits[0].softmax(-1)[:, model.config.label2id["person"]].numpy()
    centres, sizes = np.hsplit(found.pred_boxes[0].numpy() * (2 * [width, height]), 2)
    return scores, np.hstack([centres - sizes / 2, centres + sizes / 2])


def overlaps(box, others):
    """Intersection over union."""
    sides = np.minimum(box[2:], others[:, 2:]) - np.maximum(box[:2], others[:, :2])
    shared = sides.clip(0).prod(axis=1)
    areas = (others[:, 2:] - others[:, :2]).prod(axis=1) + (box[2:] - box[:2]).prod()
    return shared / (areas - shared)


def hits(scores, boxes, people):
    """Each score, and whether its box is the best-scored one on a person."""
    unfound = np.reshape(people, (-1, 4))
    for index in np.argsort(-scores):
        overlap = overlaps(boxes[index], unfound)
        hit = overlap.max(initial=0) >= LEAST_OVERLAP
        if hit:
            unfound = np.delete(unfound, overlap.argmax(), axis=0)
        yield scores[index], hit


def average_precision(candidates, people):
    """The area under the interpolated curve of precision against recall, as in PASCAL VOC."""
    hit = np.array([hit for _, hit in sorted(candidates, reverse=True)])
    precision = hit.cumsum() / np.arange(1, len(hit) + 1)
    return float(np.maximum.accumulate(precision[::-1])[::-1][hit].sum() / people)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("folder", type=Path, help="pictures, with their boxes in people.json")
    arguments.add_argument("-m", "--method", action="append", help="only this one")
    given = arguments.parse_args()
    marked = json.loads((given.folder / "people.json").read_text())
    model = DetrForObjectDetection.from_pretrained(MODEL).eval()
    prepare = AutoImageProcessor.from_pretrained(MODEL)
    figures = []
    for method in given.method or ("untouched", "clahe", "auto"):
        candidates = []
        for name, people in marked.items():
            picture = read_still(given.folder / name)
            if method != "untouched":
                picture = rtenhance.enhance(picture, method)
            candidates += hits(*detect(model, prepare, picture), people)
        precision = average_precision(candidates, sum(map(len, marked.values())))
        figures.append(Figure(method, 100 * precision, "% average precision"))
    report(figures, given.json)


if __name__ == "__main__":
    main()
