"""Takes one input file to its result."""

import contextlib
import itertools
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from morphzoo.batch import provenance
from morphzoo.batch.existing import Existing, Verdict, in_the_way, judge, left_over, state_of
from morphzoo.batch.findings import Findings, findings_of
from morphzoo.batch.overlapping import in_order
from morphzoo.batch.planning import Job
from morphzoo.batch.recognizing import first_stranger
from morphzoo.batch.tasks import Outcome, Task
from morphzoo.errors import InputError, MorphzooError, PageTooLargeError, one_line
from morphzoo.pages import Page, is_bitonal, read_pages
from morphzoo.pages.atomic import draft_for, naming_write_faults, publish
from morphzoo.pages.formats import detect_format
from morphzoo.pages.raster.jpeg_quality import JpegQuality
from morphzoo.pages.records import Record
from morphzoo.pages.writing import write_file
from zoo_weights import sha256

UNKNOWN_MAKER = "a release that kept no record"

_TO_WRITE = (Verdict.MISSING, Verdict.OUTDATED)


def process(job: Job, task: Task, pages_at_once: int = 1, stop: threading.Event | None = None) -> Outcome:
    """Does one file, unless it is finished. A fault is returned, not raised."""
    try:
        return _process(job, task, pages_at_once, stop or threading.Event())
    except Exception as error:  # whatever one file does, the rest go on
        message = str(error) if isinstance(error, MorphzooError) else one_line(error)
        message += "; --max-megapixels raises it" if isinstance(error, PageTooLargeError) else ""
        named = message if message.startswith(str(job.source)) else f"{job.source}: {message}"
        return Outcome(job, "failed", error=named)


def _process(job: Job, task: Task, pages_at_once: int, stop: threading.Event) -> Outcome:
    began, source_state = time.perf_counter(), state_of(job.source)
    record = provenance.record_for(job, task.model, task.options())
    existing = _existing(job, task, record)
    wanted = [target for target in job.targets if existing[target].verdict in _TO_WRITE]
    findings = findings_of(job, {path: each.record for path, each in existing.items() if path not in wanted})
    if not wanted:
        return left_alone(job, task, list(existing.values()), findings)

    def work(page: Page) -> Page:
        if stop.is_set():
            raise MorphzooError(f"{job.source}: interrupted")
        return _cleaned(page, task, findings)

    with contextlib.ExitStack() as stack:
        drafts: dict[Path, Path] = {}

        def begin(target: Path) -> Path:
            return drafts.setdefault(target, stack.enter_context(draft_for(target)))

        try:
            _write(job, task, wanted, begin, record, findings, work, pages_at_once)
        finally:  # since a file that changes while it is read may also seem damaged
            if state_of(job.source) != source_state and sha256(job.source) != record["input"]["sha256"]:
                raise InputError(f"{job.source}: changed while it was being read; repeat the command")
        for target, draft in drafts.items():
            publish_unless_taken(draft, target, existing[target], job.source, task, record)
    remarks = [(None, f"{path} is left from an earlier scan") for path in left_over(job, record)] + findings.remarks()
    seconds = time.perf_counter() - began
    return Outcome(job, "done", findings.made, seconds, None, remarks, findings.doubts(), findings.kept)


def _existing(job: Job, task: Task, record: Record) -> dict[Path, Existing]:
    if task.overwrite:
        return dict.fromkeys(job.targets, Existing(Verdict.MISSING, None))
    existing = {target: judge(target, job.source, record, task.model_was_chosen) for target in job.targets}
    unrecorded = {target for target, each in existing.items() if each.verdict is Verdict.UNRECORDED}
    if unrecorded and (stranger := first_stranger(job, unrecorded, task.output != "mask", task.binarizer.max_pixels)):
        raise in_the_way(job.source, stranger, "exists and is no result of this input")
    return existing


def publish_unless_taken(draft: Path, target: Path, seen: Existing, source: Path, task: Task, record: Record) -> None:
    """Another run, or the user, may have written `target` since it was `seen`."""
    with naming_write_faults(target):
        if task.overwrite:
            return publish(draft, target)
        if state_of(target) == seen.state:
            with contextlib.suppress(FileExistsError):
                return publish(draft, target, replaces=seen.state is not None)
    if judge(target, source, record, task.model_was_chosen).verdict is not Verdict.FINISHED:
        raise in_the_way(source, target, "was written by another program during this run")


def left_alone(job: Job, task: Task, existing: list[Existing], findings: Findings) -> Outcome:
    outcome = Outcome(job, "skipped", remarks=findings.remarks(), doubts=findings.doubts())
    if any(each.verdict is Verdict.OTHER_SETTINGS for each in existing):
        return replace(outcome, status="other_settings")
    if (stored := existing[0].record) is None:
        return replace(outcome, made_by=UNKNOWN_MAKER)
    # Earlier releases did not name the weights.
    is_ours = provenance.model_key(stored["model"]) == provenance.model_key(task.model)
    is_ours &= stored["model"].get("weights") in (None, task.model.get("weights"))
    return outcome if is_ours else replace(outcome, made_by=provenance.title_of(stored["model"]))


def _cleaned(page: Page, task: Task, findings: Findings) -> Page:
    pixels, doubt = task.binarizer.cleaned(page.pixels, task.output)
    findings.add(page, pixels, doubt, task)
    profile = page.profile if task.output in ("whitened", "mixed") else None
    if pixels.ndim == 3 and not profile and all((pixels[..., channel] == pixels[..., 0]).all() for channel in (1, 2)):
        pixels = pixels[..., 0]  # a grey scan in a PDF is read as RGB
    page = replace(page, pixels=pixels, dpi=(task.dpi, task.dpi) if task.dpi else page.dpi)
    return (as_mixed(page, task) if task.output == "mixed" else page).with_profile(profile)


def as_mixed(page: Page, task: Task) -> Page:
    return smallest_form(replace(page, is_mixed=True, jpeg_like=None if task.lossless else JpegQuality.for_pictures()))


def _write(
    job: Job,
    task: Task,
    wanted: list[Path],
    begin: Callable[[Path], Path],
    record: Record,
    findings: Findings,
    work: Callable[[Page], Page],
    at_once: int,
) -> None:
    first, max_pixels = job.targets[0], task.binarizer.max_pixels

    def write(target: Path, pages: Iterator[Page], number: int | None = None) -> None:
        pages = itertools.chain([next(pages)], pages)  # an input that cannot be read leaves no empty folder
        with naming_write_faults(target):
            write_file(begin(target), target.suffix, pages, lambda: record | findings.to_record(number))

    if first.suffix.lower() == ".pdf" and detect_format(job.source) == "PDF":
        from morphzoo.pages.pdf.replacing import ScanReplacer

        if task.dpi:
            raise InputError("from PDF to PDF the pages keep their size, so --dpi does not apply")
        keeps_bitonal, keeps_jpeg = not task.binarizer.light_text, task.output == "whitened" and not task.lossless
        with (
            ScanReplacer(job.source, max_pixels, keeps_bitonal, keeps_jpeg) as replacer,
            in_order(work, replacer.scans(), at_once) as done,
        ):
            findings.count, findings.of_file = replacer.count, replacer.warnings
            replacer.write(begin(first), map(smallest_form, done), lambda: record | findings.to_record())
        findings.kept = dict(+replacer.kept)
    elif len(job.targets) == 1:
        with in_order(work, read_pages(job.source, max_pixels), at_once) as done:
            write(first, done)
    else:
        pairs, to_write = zip(job.targets, read_pages(job.source, max_pixels), strict=True), set(wanted)
        with in_order(work, (page for target, page in pairs if target in to_write), at_once) as done:
            for page in done:
                write(job.targets[page.number - 1], iter([page]), page.number)


def smallest_form(page: Page) -> Page:
    is_1_bit = page.pixels.ndim == 2 and is_bitonal(page.pixels)
    return replace(page, pixels=page.pixels > 0) if is_1_bit else page
