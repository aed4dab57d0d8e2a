# The figures of the paper's study, from its tables in the working folder.
set datafile separator comma
set datafile missing NaN
set border 3 linecolor '#555555'
set tics nomirror out scale 0.6
set xlabel offset 0, 0.6
colors = '#0072B2 #D55E00 #009E73 #CC79A7 #E69F00 #56B4E9 #000000 #999999'
do for [i = 1:8] { set linetype i linecolor rgb word(colors, i) pointtype (0 + word('7 5 9 13 11 6 4 8', i)) pointsize 0.7 }
canvas(w, h) = sprintf("set terminal pngcairo size %d, %d noenhanced font 'sans,9' fontscale 1.5 linewidth 1.5 pointscale 1.5", w, h)
# Column c in the rows of one model.
of(model, c) = strcol(1) eq model ? column(c) : NaN

eval canvas(1300, 520)
set output 'kernel.png'
set multiplot layout 1, 2
set xlabel 'angle between the inputs'
set ylabel 'kernel'
set xrange [0:pi]
do for [kernel in 'nngp-relu nngp-erf'] {
  set title kernel.': closed form (lines), quadrature (points)'
  plot for [l = 0:4] 'kernel.csv' skip 1 using ($2 == l ? of(kernel, 3) : NaN):4 with lines linetype l + 1 title 'layer '.l, \
       for [l = 0:4] '' skip 1 using ($2 == l ? of(kernel, 3) : NaN):5 with points linetype l + 1 pointsize 0.4 notitle
}
unset multiplot

eval canvas(1500, 1100)
set output 'step.png'
set multiplot layout 3, 3
set xrange [-1:1]
set yrange [-0.5:1.5]
set xlabel ''
unset ylabel
unset key
do for [model in "SE Matern32 Matern52 'erf 1' 'erf 3' 'network erf 3x20' 'relu 1' 'relu 3' 'network relu 3x20'"] {
  set title model
  plot 'step-curves.csv' skip 1 using (of(model, 2)):(valid(4) ? $3 - 2 * $4 : $3):(valid(4) ? $3 + 2 * $4 : $3) with filledcurves fillcolor '#B9DBF0', \
       '' skip 1 using (of(model, 2)):3 with lines linetype 1, \
       '' skip 1 using (of(model, 2)):5 with lines linetype 7 dashtype 2, \
       [i = 0:9:1] '+' using (2 * i / 9.0 - 1):(i >= 5) with points linetype 2 pointtype 7
}
unset multiplot

eval canvas(1500, 680)
set output 'hartmann.png'
set multiplot layout 1, 2
set autoscale
set key below samplen 2 maxcols 3
set logscale xy
set format y '%g'
models = "SE Matern52 'erf 1' 'erf 3' 'relu 1' 'network erf 3x20' 'network relu 3x20'"
set title 'Hartmann 3D'
set xlabel 'points, 70% of them for training'
set ylabel 'relative L2 error'
set xrange [85:1200]
set xtics (100, 200, 500, 1000)
plot for [i = 1:7] 'hartmann.csv' skip 1 using (of(word(models, i), 2)):3:4:5 with yerrorlines linetype i title word(models, i)
set title 'Training cost'
set xlabel 'training rows'
set ylabel 'milliseconds per evaluation'
set xrange [60:840]
set xtics (70, 140, 350, 700)
plot for [i = 1:7] 'cost.csv' skip 1 using (of(word(models, i), 2)):3 with linespoints linetype i title word(models, i)
unset multiplot

eval canvas(1800, 680)
set output 'poisson.png'
set multiplot layout 1, 3
models = "SE 'erf 1' 'erf 3' 'network tanh 3x20' 'network erf 3x20'"
set key below maxcols 2
set xlabel 'interior points'
set ylabel 'relative L2 error'
set xtics (25, 100, 300)
do for [s = 1:2] {
  set title 'Poisson, solution '.s
  set xrange [(s == 1 ? 20 : 85):(s == 1 ? 125 : 350)]
  plot for [i = 1:5] 'poisson'.s.'.csv' skip 1 using (of(word(models, i), 2)):3:4:5 with yerrorlines linetype i title word(models, i)
}
unset logscale x
set xtics autofreq 0.25
set xrange [0:1]
set title 'Solution 2 along y = x'
set xlabel 'x'
set ylabel 'std'
plot for [i = 1:2] for [k = 1:2] 'poisson2-diagonal.csv' skip 1 using ($2 == word('300 100', k) ? of(word(models, i), 3) : NaN):4 \
  with lines linetype i dashtype k title word(models, i).', '.word('300 100', k)
unset multiplot

eval canvas(1500, 760)
set output 'burgers.png'
set multiplot layout 1, 2
models = "arcsine 'arcsine scaled' 'erf 1' 'erf 3'"
set xlabel 't'
set ylabel 'relative L2 error'
# The scaled arcsine is drawn wide, or erf 1 would hide it.
curves = "for [k = 1:2] for [i = 1:4] file skip 1 using (strcol(2) eq word('101 31', k) ? of(word(models, i), 3) : NaN):4 \
  with lines linetype i dashtype k linewidth (i == 2 && k == 1 ? 3 : 1) title word(models, i).', '.word('101 31', k)"
set title 'Burgers, clean start'
file = 'burgers.csv'
plot @curves, file skip 1 using (of('network tanh 4x40', 3)):4 with lines linetype 7 title 'network tanh 4x40'
set title 'Burgers, noisy start'
file = 'burgers-noisy.csv'
plot @curves
unset multiplot
