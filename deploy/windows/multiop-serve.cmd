@echo off
rem Starts multiop serve, and starts it again if it fails. Quitting its screen ends it.
title multiop serve
set "STATION=%~1"
if "%STATION%"=="" set "STATION=%USERPROFILE%\shack"
:again
py -3 "%~dp0..\..\run.py" serve "%STATION%"
if %errorlevel% equ 0 exit /b 0
timeout /t 5
goto again
