@echo off
rem Starts multiop node, and starts it again if it fails. Quitting its screen ends it.
title multiop node
mode con cols=60 lines=15
:again
py -3 "%~dp0..\..\run.py" node %*
if %errorlevel% equ 0 exit /b 0
timeout /t 5
goto again
