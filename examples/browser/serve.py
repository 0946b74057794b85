"""Builds the browser page into a folder of static files, and serves it on loopback."""

import functools
import http.server
import json
import shutil
import subprocess
from pathlib import Path
from typing import ClassVar

import click

import morphzoo
from morphzoo.cli.shared import load_tensorflow_quietly
from morphzoo.errors import MorphzooError
from morphzoo.runners.onnx import OnnxRunner, parts_of

HERE = Path(__file__).parent
RUNTIME = HERE / "node_modules" / "onnxruntime-web" / "dist"

_RUNTIME_FILES = ("ort.wasm.min.mjs", "ort-wasm-simd-threaded.mjs", "ort-wasm-simd-threaded.wasm")


def build(site: Path, model: str) -> None:
    if not RUNTIME.is_dir():
        if not (npm := shutil.which("npm")):
            raise click.ClickException("Install Node.js: its npm fetches onnxruntime-web, once")
        if subprocess.run([npm, "install", "--no-package-lock", "--no-audit", "--no-fund"], cwd=HERE).returncode:
            raise click.ClickException("npm could not fetch onnxruntime-web")
    load_tensorflow_quietly()
    whole = morphzoo.export(model, site / "model.onnx").path
    view_channels = OnnxRunner(whole).view_channels
    parts = parts_of(whole.read_bytes()) if view_channels else {}
    for name, content in parts.items():
        (site / f"{name}.onnx").write_bytes(content)
    description = {"parts": list(parts) or ["model"], "viewChannels": view_channels}
    (site / "network.json").write_text(json.dumps(description), "utf-8")
    for file in (*(HERE / "page").iterdir(), *(RUNTIME / name for name in _RUNTIME_FILES)):
        shutil.copyfile(file, site / file.name)


class _Handler(http.server.SimpleHTTPRequestHandler):
    extensions_map: ClassVar = {".js": "text/javascript", ".mjs": "text/javascript", ".wasm": "application/wasm"}

    def end_headers(self) -> None:
        # Without these two, the browser runs the network on one core.
        self.send_header("Cross-Origin-Opener-Policy", "same-origin")
        self.send_header("Cross-Origin-Embedder-Policy", "require-corp")
        self.send_header("Cache-Control", "no-cache")
        super().end_headers()

    def log_message(self, *_: object) -> None:
        pass


@click.command(help=__doc__)
@click.option("--model", default=morphzoo.list_models()[0], help="A preset, or a .keras file.")
@click.option("--site", default=HERE / "site", type=click.Path(path_type=Path), help="Where to build it.")
@click.option("--port", default=8000, help="0 takes any free one.")
def main(model: str, site: Path, port: int) -> None:
    try:
        build(site, model)
        server = http.server.ThreadingHTTPServer(("127.0.0.1", port), functools.partial(_Handler, directory=site))
    except (MorphzooError, OSError) as error:
        raise click.ClickException(str(error)) from error
    with server:
        click.echo(f"Open http://127.0.0.1:{server.server_port}/ (Ctrl-C stops it)")
        server.serve_forever()


if __name__ == "__main__":
    main()
