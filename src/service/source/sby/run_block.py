"""Runs one Python block of a SymbiYosys file, with the names that SymbiYosys gives it."""

import sys

# A file in the design's folder must not stand in for a module of Python's.
sys.path[:] = [folder for folder in sys.path if folder]


def main() -> None:
    import importlib
    import json
    import traceback

    path = sys.argv[1]
    with open(path, encoding="utf-8") as file:
        question = json.load(file)
    lines: list[object] = []
    modules = ["json", "os", "re", "shutil", "sys", "tempfile"]
    names: dict[str, object] = {name: importlib.import_module(name) for name in modules}
    names.update(task=question["task"], tags=set(question["tags"]), output=lines.append, output_lines=lines)
    try:
        exec(compile(question["code"], "block", "exec"), names)
    except SyntaxError as error:
        sys.exit(f"line {error.lineno}: {error.msg}")
    except Exception as error:
        own = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == "block"]
        sys.exit(f"line {own[-1]}: {type(error).__name__}: {error}".replace("\n", " "))
    with open(path, "w", encoding="utf-8") as file:
        json.dump([str(line).rstrip("\r\n") for line in lines], file)


main()
