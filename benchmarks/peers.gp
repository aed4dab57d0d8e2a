# Error against time, from equations.csv in the working folder. report.py sets these:
#   problems           a word for each panel
#   contenders         all their names; a place in this list gives the colour
#   drawn, compiled    for each panel, a quoted list of such places: all, and those that compile
#   keyed              the places that are in any panel
#   shortest, longest  the range of the seconds
set datafile separator comma
set datafile columnheaders
set datafile missing NaN
set border 3 linecolor '#555555'
set tics nomirror out scale 0.6, 0
set grid linecolor '#DDDDDD' dashtype solid
colors = '#000000 #0072B2 #56B4E9 #009E73 #CC79A7 #882255 #D55E00 #E69F00 #999933 #7755CC'
do for [i = 1:words(colors)] {
  set linetype i linecolor rgb word(colors, i) linewidth (i == 1 ? 2 : 1) \
    pointtype (0 + word('7 5 4 13 9 11 9 11 13 15', i)) pointsize 0.6
}
# Column c in the rows of one problem and contender.
of(problem, i, c) = strcol('problem') eq problem && strcol('contender') eq word(contenders, 0 + i) ? column(c) : NaN

# Every panel has the same axes, and the last place holds the key.
set logscale xy
set xrange [shortest / 2:longest * 2]
set yrange [1e-11:1]
set xtics 10
set ytics 1e-10, 100
set format y '1e%T'
set xlabel 'seconds' offset 0, 0.6
set ylabel 'relative L2 error' offset 1, 0
places = words(problems) + 1
across = places < 4 ? places : 4
down = (places + across - 1) / across
set terminal pngcairo size 450 * across, 430 * down noenhanced font 'sans,9' fontscale 1.5 linewidth 1.5 pointscale 1.5
set output 'peers.png'
set multiplot layout down, across
unset key
do for [p = 1:words(problems)] {
  problem = word(problems, p)
  set title problem
  plot 1e-6 linecolor '#777777' dashtype 3 linewidth 1, \
       for [i in word(compiled, p)] 'equations.csv' using (of(problem, i, 'seconds_with_jit')):(column('error')) with lines linetype 0 + i dashtype 2, \
       for [i in word(drawn, p)] 'equations.csv' using (of(problem, i, 'seconds')):(column('error')) with linespoints linetype 0 + i
}
unset title
unset border
unset tics
unset grid
unset xlabel
unset ylabel
set key center center Left reverse
plot for [i in keyed] keyentry with linespoints linetype 0 + i title word(contenders, 0 + i), \
     keyentry with lines linecolor '#777777' dashtype 2 title 'counting compilation', 10 notitle
unset multiplot
