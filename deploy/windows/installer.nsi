; The per-user installer. build.py gives it SOURCE, TARGET, NAME and ICON.

Target amd64-unicode
RequestExecutionLevel user
Name "${NAME}"
Icon "${ICON}"
UninstallIcon "${ICON}"
OutFile "${TARGET}"
InstallDir "$LOCALAPPDATA\Programs\multiop"

!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\multiop"

Page components
Page directory
Page instfiles
UninstPage uninstConfirm
UninstPage instfiles

; Only the program's own files are ever removed, since the user may have chosen a folder that holds others.
!macro RemoveProgram
    IfFileExists "$INSTDIR\multiop.exe" 0 removed
    ClearErrors
    Delete "$INSTDIR\multiop.exe"
    IfErrors 0 +3
        MessageBox MB_ICONSTOP "multiop is running. Close it, and try again." /SD IDOK
        Abort
    RMDir /r "$INSTDIR\python"
    RMDir /r "$INSTDIR\licences"
    RMDir /r "$INSTDIR\manual"
    Delete "$INSTDIR\README.txt"
    Delete "$INSTDIR\FOR-TESTS-ONLY.txt"
    removed:
!macroend

Section "multiop"
    SectionIn RO
    !insertmacro RemoveProgram
    SetOutPath "$INSTDIR"
    File /r "${SOURCE}/*"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    WriteRegStr HKCU "${UNINSTALL}" DisplayName "${NAME}"
    WriteRegStr HKCU "${UNINSTALL}" UninstallString '"$INSTDIR\uninstall.exe"'

    SetOutPath "$DOCUMENTS\multiop"  ; where the shortcuts start, as the menu does
    CreateDirectory "$SMPROGRAMS\multiop"
    CreateShortcut "$SMPROGRAMS\multiop\multiop.lnk" "$INSTDIR\multiop.exe"
    CreateShortcut "$SMPROGRAMS\multiop\multiop manual.lnk" "$INSTDIR\manual\index.html"
    CreateShortcut "$SMPROGRAMS\multiop\multiop demo.lnk" "$INSTDIR\multiop.exe" "demo"
    CreateShortcut "$SMPROGRAMS\multiop\multiop station.lnk" "$INSTDIR\multiop.exe" "start"
    CreateShortcut "$SMPROGRAMS\multiop\multiop position.lnk" "$INSTDIR\multiop.exe" "node"
SectionEnd

Section /o "Start the station with Windows (the captain's PC)" StationAtStart
    CreateShortcut "$SMSTARTUP\multiop station.lnk" "$INSTDIR\multiop.exe" "start"
SectionEnd

Section /o "Start this position's node with Windows" NodeAtStart
    CreateShortcut "$SMSTARTUP\multiop position.lnk" "$INSTDIR\multiop.exe" "node"
SectionEnd

; With /S it asks nothing. /STATION and /NODE then choose those sections.
!include FileFunc.nsh
!include Sections.nsh
Function .onInit
    ${GetParameters} $0
    ClearErrors
    ${GetOptions} $0 "/STATION" $1
    IfErrors +2
        SectionSetFlags ${StationAtStart} ${SF_SELECTED}
    ClearErrors
    ${GetOptions} $0 "/NODE" $1
    IfErrors +2
        SectionSetFlags ${NodeAtStart} ${SF_SELECTED}
FunctionEnd

Section "Uninstall"
    !insertmacro RemoveProgram
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
    RMDir /r "$SMPROGRAMS\multiop"
    Delete "$SMSTARTUP\multiop station.lnk"
    Delete "$SMSTARTUP\multiop position.lnk"
    DeleteRegKey HKCU "${UNINSTALL}"
SectionEnd
