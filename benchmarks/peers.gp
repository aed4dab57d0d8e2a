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
set grid linetype -1 linecolor '#E4E4E4' linewidth 0.6
colors = '#000000 #0072B2 #56B4E9 #009E73 #CC79A7 #882255 #D55E00 #E69F00 #999933 #7755CC #0072B2 #009E73'
do for [i = 1:words(colors)] {
  set linetype i linecolor rgb word(colors, i) linewidth (i == 1 ? 2 : 1) \
    pointtype (0 + word('7 5 4 13 9 11 9 11 13 15 5 13', i)) pointsize 0.6
}
nth(list, k) = 0 + word(list, k)
# Column c in the rows of one problem and contender.
of(problem, i, c) = strcol('problem') eq problem && strcol('contender') eq word(contenders, 0 + i) ? column(c) : NaN
target = "1e-6 linecolor '#777777' dashtype 3 linewidth 1"
curves(list, time, style) = sprintf("for [k = 1:words(%s)] 'equations.csv' using (of(problem, nth(%s, k), '%s')):(column('error')) with %s linetype nth(%s, k)", list, list, time, style, list)
cold = curves('jit', 'seconds_with_jit', 'lines').' dashtype (4, 4)'
warm = curves('all', 'seconds', 'linespoints')

# Every panel has the same axes, and the last place holds the key.
set logscale xy
set xrange [shortest / 3.2:longest * 3.2]  # at least a decade, so that there is a tick
set yrange [1e-12:1]
set xtics 1e-6, (longest / shortest > 1e4 ? 100 : 10)
set ytics 1e-12, 100
set format xy '1e%T'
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
  all = word(drawn, p)
  jit = word(compiled, p)
  set title problem
  # gnuplot would run an empty loop of plots once.
  eval 'plot '.target.(words(jit) > 0 ? ', '.cold : '').', '.warm
}
unset title
unset border
unset tics
unset grid
unset xlabel
unset ylabel
set key center center Left reverse
plot for [k = 1:words(keyed)] keyentry with linespoints linetype nth(keyed, k) title word(contenders, nth(keyed, k)), \
     keyentry with lines linecolor '#777777' dashtype (4, 4) linewidth 1 title 'counting compilation', 10 notitle
unset multiplot
