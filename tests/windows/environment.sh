# Wine's settings, for the folder in $folder. The blank is there to be tested. CasADi cannot bear more.
home="$folder/Python for Wine"
export LC_ALL=C.UTF-8 WINEPREFIX="$folder/prefix" WINEDEBUG=-all
export WINEPATH="Z:$home;Z:$home/Library/bin"
# Wine's own C runtime lacks functions that NumPy calls. Without the next two it offers no downloads.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree=d;mshtml=d;winemenubuilder.exe=d"
unset DISPLAY WAYLAND_DISPLAY PYTHONPATH
