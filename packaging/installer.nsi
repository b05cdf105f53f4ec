; Built by windows.py, which defines VERSION, TREE, OUT and perhaps SIGN. Run the result with /S to be silent.
; Neither the installer nor the uninstaller touches a user's data, or the firm's folder in ProgramData.
Target amd64-unicode
!include MUI2.nsh
!include LogicLib.nsh
!include WinMessages.nsh
!define UNINSTALL_KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\crossticket"
!define PYTHON "$INSTDIR\python\python.exe"

Name "crossticket ${VERSION}"
OutFile "${OUT}"
InstallDir "$PROGRAMFILES64\crossticket"
InstallDirRegKey HKLM "${UNINSTALL_KEY}" InstallLocation
RequestExecutionLevel admin
ManifestDPIAware true
SetCompressor /SOLID lzma
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName crossticket
VIAddVersionKey FileDescription "crossticket installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "The crossticket developers"

; Code signing: SIGN is a command that signs, in place, the file that it is given.
!ifdef SIGN
  !uninstfinalize '${SIGN} "%1"' = 0
  !finalize '${SIGN} "%1"' = 0
!endif

!define MUI_ICON "${TREE}/crossticket.ico"
!define MUI_UNICON "${TREE}/crossticket.ico"
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows lets nobody write to a DLL that is in use, which tells us that a broker has the program open.
!macro RefuseWhileRunning
  ${If} ${FileExists} "$INSTDIR\python\python311.dll"
    ClearErrors
    FileOpen $0 "$INSTDIR\python\python311.dll" a
    ${If} ${Errors}
      MessageBox MB_ICONSTOP "crossticket is running. Close it, then try again." /SD IDOK
      SetErrorLevel 2
      Quit
    ${EndIf}
    FileClose $0
  ${EndIf}
!macroend

; Only what we put there, by name: the folder may have been given with /D and hold other things.
!macro RemoveProgram
  ${If} ${FileExists} "$INSTDIR\crossticket.ico"
    RMDir /r "$INSTDIR\python"
    RMDir /r "$INSTDIR\licences"
    Delete "$INSTDIR\bin\crossticket.cmd"
    RMDir "$INSTDIR\bin"
    Delete "$INSTDIR\NOTICE.txt"
    Delete "$INSTDIR\VERSIONS.txt"
    Delete "$INSTDIR\path_entry.py"
    Delete "$INSTDIR\crossticket.ico"
    ; Release 1.0.0 kept its manual here.
    RMDir /r "$INSTDIR\docs"
    Delete "$INSTDIR\README.md"
  ${EndIf}
!macroend

!macro PathEntry VERB
  nsExec::ExecToLog '"${PYTHON}" -I "$INSTDIR\path_entry.py" ${VERB}'
  Pop $0
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
!macroend

Section
  SetShellVarContext all
  !insertmacro RefuseWhileRunning
  !insertmacro RemoveProgram
  SetOutPath "$INSTDIR"
  File /r "${TREE}/*"
  CreateDirectory "$INSTDIR\plugins"
  WriteUninstaller "$INSTDIR\uninstall.exe"
  CreateShortcut "$SMPROGRAMS\crossticket.lnk" "$INSTDIR\python\pythonw.exe" "-I -m crossticket_ui" \
    "$INSTDIR\crossticket.ico"
  !insertmacro PathEntry add

  ; By default any user may add files under ProgramData. Here only administrators and the system may.
  ${IfNot} ${FileExists} "$APPDATA\crossticket\*.*"
    CreateDirectory "$APPDATA\crossticket"
    nsExec::ExecToLog '"$SYSDIR\icacls.exe" "$APPDATA\crossticket" /inheritance:r \
      /grant:r *S-1-5-32-544:(OI)(CI)F *S-1-5-18:(OI)(CI)F *S-1-5-32-545:(OI)(CI)RX'
    Pop $0
    CreateDirectory "$APPDATA\crossticket\profiles"
  ${EndIf}

  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayName crossticket
  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKLM "${UNINSTALL_KEY}" DisplayIcon "$INSTDIR\crossticket.ico"
  WriteRegStr HKLM "${UNINSTALL_KEY}" InstallLocation "$INSTDIR"
  WriteRegStr HKLM "${UNINSTALL_KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
  WriteRegStr HKLM "${UNINSTALL_KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
  WriteRegDWORD HKLM "${UNINSTALL_KEY}" NoModify 1
  WriteRegDWORD HKLM "${UNINSTALL_KEY}" NoRepair 1
SectionEnd

Section Uninstall
  SetShellVarContext all
  !insertmacro RefuseWhileRunning
  !insertmacro PathEntry remove
  !insertmacro RemoveProgram
  Delete "$SMPROGRAMS\crossticket.lnk"
  Delete "$INSTDIR\uninstall.exe"
  RMDir "$INSTDIR\plugins"
  RMDir "$INSTDIR"
  DeleteRegKey HKLM "${UNINSTALL_KEY}"
SectionEnd
