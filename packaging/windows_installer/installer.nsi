; build.py gives VERSION, PAYLOAD, OUT, LIST, NOTICES, COMPRESSOR, LONGEST_NAME and BYTECODE_KB.
;
; The program has a folder to itself, inside the one that the user chooses. A new version is unpacked and tried
; beside it, and only then do the two change names. So a failure at any point leaves one whole version.

; NSIS for Windows comes with 32-bit stubs only, which do as well.
!if /FileExists "${NSISDIR}/Stubs/zlib-amd64-unicode"
  Target amd64-unicode
!else
  Target x86-unicode
!endif
SetCompressor ${COMPRESSOR}
!if "${COMPRESSOR}" != "zlib"
  SetCompressorDictSize 64  ; numpy and scipy each carry nearly the same 20 MB library
!endif

!define APP "thermorig-app"
!define PLUGINS "$INSTDIR\thermorig-plugins"
!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\thermorig"
!define MENU "$SMPROGRAMS\thermorig"
!define WORK "$PROFILE\thermorig"

Name "thermorig ${VERSION}"
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\thermorig"
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off
BrandingText " "

!searchparse "${VERSION}." "" MAJOR "." MINOR "."
VIProductVersion "${MAJOR}.${MINOR}.0.0"
VIAddVersionKey ProductName "thermorig"
VIAddVersionKey ProductVersion "${VERSION}"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey FileDescription "Installs thermorig"
VIAddVersionKey LegalCopyright ""

Var App
Var Installed  ; the folder of the version that is there already
Var MadeFolder  ; one that was there before is not ours to remove
Var Plan

!include FileFunc.nsh
!include LogicLib.nsh
!include MUI2.nsh
!include WinVer.nsh
!include WordFunc.nsh
!include x64.nsh
!include files.nsh
!insertmacro SharedFunctions ""
!insertmacro SharedFunctions "un."

!define MUI_ICON "${PAYLOAD}\thermorig.ico"
!define MUI_UNICON "${PAYLOAD}\thermorig.ico"
!define MUI_WELCOMEFINISHPAGE_BITMAP "${NSISDIR}\Contrib\Graphics\Wizard\nsis3-grey.bmp"
!define MUI_WELCOMEPAGE_TITLE "Install thermorig ${VERSION}"
!define MUI_WELCOMEPAGE_TEXT "thermorig runs heat-transfer rigs.$\n$\n$Plan$\n$\n\
  Your runs, rigs, settings and calibrations are left as they are."
!define MUI_PAGE_CUSTOMFUNCTION_SHOW NameTheButton
!insertmacro MUI_PAGE_WELCOME
!define MUI_DIRECTORYPAGE_TEXT_TOP "The program goes into this folder.$\n$\nYour runs and rigs go into ${WORK}."
!define MUI_PAGE_CUSTOMFUNCTION_PRE SkipIfInstalled
!define MUI_PAGE_CUSTOMFUNCTION_LEAVE CheckFolder
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!define MUI_FINISHPAGE_TITLE "thermorig is installed"
!define MUI_FINISHPAGE_TEXT "thermorig and its manual are in the Start menu.$\n$\n\
  The command $\"thermorig$\" works in any terminal that you open from now on."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open thermorig"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenWindow
!insertmacro MUI_PAGE_FINISH
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program. Your runs, rigs, settings, calibrations and plug-ins \
  stay, even those inside this folder."
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; NSIS would pass over a /D= that is quoted or unusable, and install somewhere else without a word.
Function ReadFolderOption
  System::Call 'kernel32::GetCommandLineW() w .r0'
  ClearErrors
  ${WordFind} $0 "/D=" "E+1}" $0
  ${IfThen} ${Errors} ${|} Return ${|}
  ${WordReplace} $0 '"' "" "+" $0
  ${GetRoot} $0 $1
  ${If} $1 == ""
    !insertmacro Fail ${REFUSED} "/D= needs the whole path of a folder, such as /D=D:\Lab\thermorig."
  ${EndIf}
  StrCpy $INSTDIR $0
FunctionEnd

Function .onInit
  ${IfNot} ${AtLeastWin10}
  ${OrIfNot} ${RunningX64}
    !insertmacro Fail ${REFUSED} "thermorig needs 64-bit Windows 10 or later."
  ${EndIf}
  Call RefuseSecondCopy
  Call ReadFolderOption
  StrCpy $Plan "It is installed for you alone, and needs no administrator and no network."
  ReadRegStr $Installed HKCU "${KEY}" InstallLocation
  ${If} $Installed != ""
  ${AndIf} ${FileExists} "$Installed\${APP}*"
    ReadRegStr $0 HKCU "${KEY}" DisplayVersion
    StrCpy $Plan "This replaces version $0, in $Installed."
    ${If} $INSTDIR != $Installed
    ${AndIf} $INSTDIR != "$LOCALAPPDATA\Programs\thermorig"
      !insertmacro Fail ${REFUSED} "thermorig is installed in $Installed. To move it, uninstall it first."
    ${EndIf}
    StrCpy $INSTDIR $Installed
  ${Else}
    StrCpy $Installed ""
  ${EndIf}
FunctionEnd

Function NameTheButton
  ${If} $Installed != ""
    SendMessage $mui.Button.Next ${WM_SETTEXT} 0 "STR:$(^InstallBtn)"
  ${EndIf}
FunctionEnd

Function SkipIfInstalled
  ${IfThen} $Installed != "" ${|} Abort ${|}
FunctionEnd

Function CheckFolder
  StrLen $0 "$INSTDIR\${APP}.new\"
  IntOp $0 $0 + ${LONGEST_NAME}
  ${If} $0 > 259
    !insertmacro Fail ${REFUSED} "The path of this folder is too long for Windows. Choose a shorter one."
  ${EndIf}
  ${WordReplace} $INSTDIR ";" "" "+" $0
  ${If} $0 != $INSTDIR
    !insertmacro Fail ${REFUSED} "A folder with $\";$\" in its name cannot be put on PATH. Choose another."
  ${EndIf}
FunctionEnd

; Moves what is in the folder $R0 to the same place in $R1, and overwrites nothing.
Function MoveBack
  Push $0
  Push $1
  FindFirst $0 $1 "$R0\*"
  ${DoWhile} $1 != ""
    ${If} $1 != "."
    ${AndIf} $1 != ".."
      ${IfNot} ${FileExists} "$R1\$1"
        Rename "$R0\$1" "$R1\$1"
      ${ElseIf} ${FileExists} "$R0\$1\*.*"
        Push $R0
        Push $R1
        StrCpy $R0 "$R0\$1"
        StrCpy $R1 "$R1\$1"
        Call MoveBack
        Pop $R1
        Pop $R0
      ${EndIf}
    ${EndIf}
    FindNext $0 $1
  ${Loop}
  FindClose $0
  RMDir $R0
  Pop $1
  Pop $0
FunctionEnd

; What its list does not name is the user's, and goes back to where it was saved.
Function RemoveOldVersion
  StrCpy $R0 "$App.old"
  Call RemoveListed
  ${If} $R1 = 0
    StrCpy $R1 $App
    Call MoveBack
  ${EndIf}
FunctionEnd

; A virus scanner holds new files for a moment. This leaves the error flag set if the name could not be changed.
!macro RenamePatiently FROM TO
  ${For} $1 1 20
    ClearErrors
    Rename "${FROM}" "${TO}"
    ${IfNot} ${Errors}
      ${Break}
    ${EndIf}
    Sleep 500
    SetErrors
  ${Next}
!macroend

Function Swap
  ${If} ${FileExists} $App
    !insertmacro RenamePatiently $App "$App.old"
    ${If} ${Errors}
      !insertmacro Fail ${REFUSED} "Something in $App is in use, so nothing has been changed. \
        Close any terminal or program that has it open, and try again."
    ${EndIf}
  ${EndIf}
  !insertmacro RenamePatiently "$App.new" $App
  ${If} ${Errors}
    Rename "$App.old" $App
    !insertmacro Fail ${REFUSED} "Another program is holding the new files, so nothing has been changed. Try again."
  ${EndIf}
FunctionEnd

Function Register
  CreateDirectory "${MENU}"
  SetOutPath "${WORK}"  ; where the shortcuts start
  CreateShortcut "${MENU}\thermorig.lnk" "$App\pythonw.exe" "-I -m start_thermorig" "$App\thermorig.ico" 0 \
    SW_SHOWNORMAL "" "Runs heat-transfer rigs"
  CreateShortcut "${MENU}\thermorig manual.lnk" "$App\manual\index.html"
  CreateShortcut "${MENU}\thermorig runs and rigs.lnk" "${WORK}"
  CreateShortcut "${MENU}\thermorig third-party licences.lnk" "$App\${NOTICES}"

  WriteRegStr HKCU "${KEY}" DisplayName "thermorig"
  WriteRegStr HKCU "${KEY}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${KEY}" DisplayIcon "$App\thermorig.ico"
  WriteRegStr HKCU "${KEY}" InstallLocation $INSTDIR
  WriteRegStr HKCU "${KEY}" UninstallString '"$App\uninstall.exe"'
  WriteRegStr HKCU "${KEY}" QuietUninstallString '"$App\uninstall.exe" /S'
  WriteRegDWORD HKCU "${KEY}" NoModify 1
  WriteRegDWORD HKCU "${KEY}" NoRepair 1
  SectionGetSize 0 $0
  WriteRegDWORD HKCU "${KEY}" EstimatedSize $0

  !insertmacro SetupStep $App add-to-path
  ${If} $0 != 0
    MessageBox MB_OK|MB_ICONEXCLAMATION "PATH could not be changed. The command is $App\bin\thermorig.exe." /SD IDOK
  ${EndIf}
  !insertmacro AnnouncePath
FunctionEnd

Section
  AddSize ${BYTECODE_KB}
  Call CheckFolder  ; a silent installation has not been through that page
  StrCpy $App "$INSTDIR\${APP}"
  Call RefuseWhileRunning

  ; Finish what an interrupted upgrade began.
  RMDir /r "$App.new"
  ${If} ${FileExists} "$App.old"
    ${If} ${FileExists} $App
      Call RemoveOldVersion
    ${Else}
      Rename "$App.old" $App
    ${EndIf}
    ${If} ${FileExists} "$App.old"
      !insertmacro Fail ${REFUSED} "$App.old is left from an earlier upgrade. Take out what is yours, and delete it."
    ${EndIf}
  ${EndIf}

  ${IfNot} ${FileExists} "$INSTDIR\*.*"
    StrCpy $MadeFolder 1
  ${EndIf}
  ClearErrors
  CreateDirectory "$App.new"
  ${If} ${Errors}
    !insertmacro Fail ${REFUSED} "You cannot write to $INSTDIR. Run the installer again, and choose a folder of your own."
  ${EndIf}
  DetailPrint "Unpacking"
  SetDetailsPrint none
  SetOutPath "$App.new"
  File /r "${PAYLOAD}\*"
  WriteUninstaller "$App.new\uninstall.exe"
  SetOutPath $INSTDIR  ; a working folder cannot be renamed
  SetDetailsPrint both

  DetailPrint "Preparing for a quick start. This can take a few minutes."
  !insertmacro SetupStep "$App.new" prepare
  ${If} $0 != 0
    SetDetailsView show
    !insertmacro Fail ${REFUSED} "This version does not start on this PC, so nothing has been changed. \
      The details say why. A virus scanner or a policy may have blocked it."
  ${EndIf}

  Call RefuseWhileRunning  ; it may have been started meanwhile
  Call Swap
  CreateDirectory "${PLUGINS}"
  Call Register
  ${IfThen} $MadeFolder == 1 ${|} WriteRegDWORD HKCU "${KEY}" MadeFolder 1 ${|}
  Call RemoveOldVersion
  SetErrorLevel 0
SectionEnd

Function .onInstFailed
  ${If} $App != ""
    SetOutPath $TEMP
    RMDir /r "$App.new"
    ${IfThen} $MadeFolder == 1 ${|} RMDir $INSTDIR ${|}
  ${EndIf}
FunctionEnd

Function OpenWindow
  SetOutPath "${WORK}"
  Exec '"$App\pythonw.exe" -I -m start_thermorig'
FunctionEnd

Function un.onInit
  Call un.RefuseSecondCopy
  StrCpy $App $INSTDIR  ; where the uninstaller is
  ${GetParent} $App $INSTDIR
  ${IfNot} ${FileExists} "$App\${LIST}"
    !insertmacro Fail ${REFUSED} "$App has no list of thermorig's files, so nothing has been removed. \
      Install thermorig again, and then uninstall it."
  ${EndIf}
FunctionEnd

Section Uninstall
  Call un.RefuseWhileRunning
  SetOutPath $TEMP
  !insertmacro SetupStep $App remove-from-path
  !insertmacro AnnouncePath
  DetailPrint "Removing the program"
  RMDir /r "$App.new"
  StrCpy $R0 "$App.old"
  Call un.RemoveListed
  StrCpy $R0 $App
  Call un.RemoveListed
  ${If} $R1 > 0
    !insertmacro Fail ${REFUSED} "Some files in $App are in use. Close other programs, and uninstall again."
  ${EndIf}
  RMDir "${PLUGINS}"

  ReadRegStr $0 HKCU "${KEY}" InstallLocation
  ${If} $0 == $INSTDIR  ; and not a copy of the folder
    Delete "${MENU}\thermorig.lnk"
    Delete "${MENU}\thermorig manual.lnk"
    Delete "${MENU}\thermorig runs and rigs.lnk"
    Delete "${MENU}\thermorig third-party licences.lnk"
    RMDir "${MENU}"
    ReadRegDWORD $0 HKCU "${KEY}" MadeFolder
    ${IfThen} $0 == 1 ${|} RMDir $INSTDIR ${|}
    DeleteRegKey HKCU "${KEY}"
  ${EndIf}
  SetErrorLevel 0
SectionEnd
