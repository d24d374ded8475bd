g3 1 1 0	# minimise (cbrt(x) + 2)^2 + y - log(y) subject to 3 x y^2 <= 0, with functions.c
 2 1 1 0 0
 1 1
 0 0
 2 2 2
 0 3 0 1
 0 0 0 0 0
 2 2
 0 0
 0 0 0 0 0
F0 0 1 cbrt
F1 0 1 log
F2 1 -1 monomial
C0
f2 3
h3:h2o
v0
v1
O0 0
o1
o5
o0
f0 1
v0
n2
n2
f1 1
v1
x2
0 -5
1 30
r
1 0
b
3
3
k1
1
J0 2
0 0
1 0
G0 2
0 0
1 1
