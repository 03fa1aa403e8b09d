; The Windows installer, for Inno Setup 6. installers.py defines Version, Bundle and Icon.

[Setup]
AppId=org.ecoepi.EcoEpi
AppName=EcoEpi
AppVersion={#Version}
AppPublisher=The EcoEpi developers
DefaultDirName={autopf}\EcoEpi
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
SetupIconFile={#Icon}
UninstallDisplayIcon={app}\ecoepi-window.exe
SolidCompression=yes
WizardStyle=modern

[InstallDelete]
; An earlier release's libraries must not mix with these.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Bundle}\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\EcoEpi"; Filename: "{app}\ecoepi-window.exe"
Name: "{autoprograms}\EcoEpi command prompt"; Filename: "{cmd}"; Parameters: "/k set ""PATH={app};%PATH%"""; WorkingDir: "%USERPROFILE%"

[Registry]
Root: HKA; Subkey: "Software\Classes\.ecoepi"; ValueType: string; ValueData: "EcoEpi.Document"; Flags: uninsdeletevalue uninsdeletekeyifempty
Root: HKA; Subkey: "Software\Classes\EcoEpi.Document"; ValueType: string; ValueData: "EcoEpi document"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\EcoEpi.Document\DefaultIcon"; ValueType: string; ValueData: "{app}\ecoepi-window.exe,0"
Root: HKA; Subkey: "Software\Classes\EcoEpi.Document\shell\open\command"; ValueType: string; ValueData: """{app}\ecoepi-window.exe"" ""%1"""

[Run]
Filename: "{app}\ecoepi-window.exe"; Description: "Start EcoEpi"; Flags: nowait postinstall skipifsilent
