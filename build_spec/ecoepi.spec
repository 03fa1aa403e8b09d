# The PyInstaller recipe for Linux, Windows and macOS. package.py makes the icon and the seeds first.
import re
import sys

from PyInstaller.utils.hooks import collect_submodules

from build_spec import places
from build_spec.notices import gather_notices
from core import VERSION

ROOT = places.ROOT
# Reached only by imports that never run here.
UNUSED_MODULES = """
    heyoka pandas psutil py pytest _pytest hypothesis mypy rich pygments IPython jinja2 yaml lxml
    setuptools pkg_resources distutils tkinter readline sqlite3 certifi charset_normalizer
    numba.tests numba.np.ufunc.tbbpool numba.np.ufunc.omppool matplotlib.pyplot
    scipy.stats scipy.signal scipy.ndimage scipy.io scipy.cluster scipy.datasets scipy.odr
    PIL.AvifImagePlugin PIL._avif PIL.ImageTk PIL._imagingtk PIL.ImageQt
    OpenGL pyqtgraph.opengl pyqtgraph.examples PySide6.QtNetwork PySide6.QtUiTools
""".split()
UNUSED_FILES = re.compile(
    r"""
    Qt6?(Qml|Quick|Pdf|VirtualKeyboard|Network|EglF[Ss]) | opengl32sw | PySide6/(Qt/)?translations/
    | plugins/(egldeviceintegrations|generic|tls|networkinformation)/
    | plugins/imageformats/(?!(lib)?q(svg|ico|jpeg)\.)
    | plugins/platforms/libq(eglfs|linuxfb|minimal|vkkhrdisplay|vnc) | virtualkeyboardplugin
    | mpl-data/(sample_data|images)/
    """,
    re.VERBOSE,
)
# Graphics, fonts and the C++ runtime must be the system's own, or its drivers and themes fail to
# load. These are Python's libraries, and the small X helpers that a desktop may lack.
CARRIED_LIBRARIES = [
    *(f"lib{name}.so*" for name in ("ffi", "bz2", "lzma", "ssl", "crypto", "uuid", "mpdec")),
    *(f"libxcb-{name}.so*" for name in ("cursor", "icccm", "image", "keysyms", "render-util", "util")),
]

analysis = Analysis(
    [str(ROOT / "main.py")],
    pathex=[str(ROOT)],
    datas=[
        (str(places.SEEDS), "core/engine/seeds"),
        (str(ROOT / "LICENSE"), "."),
        # core/engine/cache.py names its folder by a hash of sources from these folders.
        *((str(path), str(path.parent.relative_to(ROOT))) for path in (ROOT / "core/engine").rglob("*.py")),
        (str(ROOT / "core/model/*.py"), "core/model"),
        *(
            (str(path), str(path.parent.relative_to(ROOT)))
            for path in (ROOT / "resources").rglob("*.*")
            if path.suffix not in (".py", ".pyc")
        ),
    ],
    # These are imported from compiled code or by name, where PyInstaller cannot look, or only when a file needs them.
    hiddenimports=[
        *collect_submodules("flint", lambda name: ".test" not in name),
        *collect_submodules("cli"),
        *("libsbml._libsbml", "python_calamine._python_calamine"),
    ],
    excludes=UNUSED_MODULES,
    hooksconfig={"matplotlib": {"backends": ["Agg", "PDF", "PS", "SVG"]}},
)
if sys.platform == "linux":
    analysis.exclude_system_libraries(CARRIED_LIBRARIES)
binaries, datas = (
    [entry for entry in entries if not UNUSED_FILES.search(entry[0].replace("\\", "/"))]
    for entries in (analysis.binaries, analysis.datas)
)

notices = places.WORK / places.NOTICES
sources = [source for _, source, _ in (*analysis.pure, *analysis.scripts, *binaries) if source]
notices.write_text(gather_notices(sources), encoding="utf-8")
datas.append((notices.name, str(notices), "DATA"))

modules = PYZ(analysis.pure)
consoles = {places.WINDOW_PROGRAM.stem: False, places.PROGRAM.stem: sys.platform != "darwin"}
icon = {"win32": str(places.ICON.with_suffix(".ico")), "darwin": str(places.ICON.with_suffix(".icns"))}.get(sys.platform)
programs = [
    EXE(modules, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=icon, upx=False)
    for name, console in consoles.items()
]
folder = COLLECT(*programs, binaries, datas, name="ecoepi", upx=False)

if sys.platform == "darwin":
    DOCUMENT_TYPE = "org.ecoepi.document"
    BUNDLE(
        folder,
        name=places.BUNDLE.name,
        icon=icon,
        version=VERSION,
        bundle_identifier="org.ecoepi.EcoEpi",
        info_plist={
            "LSMinimumSystemVersion": "14.0",
            "NSHighResolutionCapable": True,
            "CFBundleDocumentTypes": [
                {
                    "CFBundleTypeName": "EcoEpi document",
                    "CFBundleTypeRole": "Editor",
                    "LSHandlerRank": "Owner",
                    "LSItemContentTypes": [DOCUMENT_TYPE],
                }
            ],
            "UTExportedTypeDeclarations": [
                {
                    "UTTypeIdentifier": DOCUMENT_TYPE,
                    "UTTypeDescription": "EcoEpi document",
                    "UTTypeConformsTo": ["public.plain-text"],
                    "UTTypeTagSpecification": {"public.filename-extension": ["ecoepi"]},
                }
            ],
        },
    )
