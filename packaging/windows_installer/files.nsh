; What the installer and the uninstaller share. Nothing here ends a process, or removes a file that is not listed.

!define REFUSED 2
!define RUNNING 3
!define SHARING_VIOLATION 32

!macro Fail STATUS TEXT
  MessageBox MB_OK|MB_ICONSTOP "${TEXT}" /SD IDOK
  SetErrorLevel ${STATUS}
  Abort
!macroend

; Leaves the exit status in $0.
!macro SetupStep FOLDER STEP
  nsExec::ExecToLog '"${FOLDER}\python.exe" -I "${FOLDER}\setup_steps.py" ${STEP}'
  Pop $0
!macroend

!macro AnnouncePath
  SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
!macroend

!macro SharedFunctions UN
  Function ${UN}RefuseSecondCopy
    System::Call 'kernel32::CreateMutexW(p 0, i 0, w "thermorig-setup") p .r0 ?e'
    Pop $0
    ${If} $0 = 183  ; it exists already
      !insertmacro Fail ${REFUSED} "thermorig is already being installed or removed. Let that finish first."
    ${EndIf}
  FunctionEnd

  ; Windows does not let a program that is running be opened for writing.
  Function ${UN}RefuseWhileRunning
    again:
    StrCpy $2 "python.exe"
    ${Do}
      System::Call 'kernel32::CreateFileW(w "$App\$2", i 0x40000000, i 7, p 0, i 3, i 0, p 0) p .r0 ?e'
      Pop $1
      ${If} $0 <> -1
        System::Call 'kernel32::CloseHandle(p r0)'
      ${ElseIf} $1 = ${SHARING_VIOLATION}
        MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "thermorig is running, and may be driving a rig. \
          Nothing has been changed.$\n$\nLet the run finish, close thermorig, and press Retry." /SD IDCANCEL IDRETRY again
        SetErrorLevel ${RUNNING}
        Abort "thermorig is running. Nothing has been changed."
      ${EndIf}
      ${IfThen} $2 == "pythonw.exe" ${|} ${Break} ${|}
      StrCpy $2 "pythonw.exe"
    ${Loop}
  FunctionEnd

  ; Removes from the folder $R0 what its list names, and the bytecode of that. $R1 counts the files that would not go.
  Function ${UN}RemoveListed
    StrCpy $R1 0
    ClearErrors
    FileOpen $0 "$R0\${LIST}" r
    ${IfThen} ${Errors} ${|} Return ${|}
    SetDetailsPrint none
    ${Do}
      ClearErrors
      FileReadUTF16LE $0 $1
      ${IfThen} ${Errors} ${|} ${Break} ${|}
      StrCpy $1 $1 -2
      StrCpy $2 $1 1 -1
      ${If} $2 == "\"
        Delete "$R0\$1__pycache__\*.pyc"
        RMDir "$R0\$1__pycache__"
        RMDir "$R0\$1"
      ${Else}
        Delete "$R0\$1"
        ${IfThen} ${Errors} ${|} IntOp $R1 $R1 + 1 ${|}
      ${EndIf}
    ${Loop}
    FileClose $0
    Delete "$R0\__pycache__\*.pyc"
    RMDir "$R0\__pycache__"
    ${If} $R1 = 0  ; or else it can be tried again
      Delete "$R0\${LIST}"
      Delete "$R0\uninstall.exe"
      RMDir $R0
    ${EndIf}
    SetDetailsPrint both
  FunctionEnd
!macroend
