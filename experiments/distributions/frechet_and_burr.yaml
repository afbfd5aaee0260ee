# The parents of Beirlant, Figueiredo, Gomes and Vandewalle (2008).
frechet(gamma=0.25): {family: frechet, gamma: 0.25, math: '\mathrm{Fr\acute{e}chet}(\gamma=0.25)'}
burr(gamma=0.25,rho=-0.5): {family: burr, gamma: 0.25, rho: -0.5, math: '\mathrm{Burr}(\gamma=0.25,\ \rho=-0.5)'}
burr(gamma=0.25,rho=-1): {family: burr, gamma: 0.25, rho: -1, math: '\mathrm{Burr}(\gamma=0.25,\ \rho=-1)'}
burr(gamma=0.25,rho=-2): {family: burr, gamma: 0.25, rho: -2, math: '\mathrm{Burr}(\gamma=0.25,\ \rho=-2)'}
