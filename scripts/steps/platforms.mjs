// Where each system keeps OpenBLAS, LAPACKE, CHOLMOD and UMFPACK, and the command that installs them with the tools.
import { existsSync, readFileSync } from 'node:fs';

const debian = {
  unpacks: true,
  install: 'sudo apt-get install g++ make cmake libopenblas-dev liblapacke-dev libsuitesparse-dev',
  includeDirs: ['/usr/include/suitesparse'],
  libraryDirs: [],
  libraries: ['openblas', 'lapacke', 'cholmod', 'umfpack'],
};

// Fedora's and Homebrew's OpenBLAS contain LAPACKE. Fedora's threaded one ends in p.
const fedora = {
  install: 'sudo dnf install gcc-c++ make cmake openblas-devel suitesparse-devel',
  includeDirs: ['/usr/include/openblas', '/usr/include/suitesparse'],
  libraryDirs: [],
  libraries: ['openblasp', 'cholmod', 'umfpack'],
};

function homebrew() {
  const kegs = `${process.env.HOMEBREW_PREFIX ?? (process.arch === 'arm64' ? '/opt/homebrew' : '/usr/local')}/opt`;
  return {
    install: 'brew install cmake openblas suite-sparse',
    includeDirs: [`${kegs}/openblas/include`, `${kegs}/suite-sparse/include/suitesparse`],
    libraryDirs: [`${kegs}/openblas/lib`, `${kegs}/suite-sparse/lib`],
    libraries: ['openblas', 'cholmod', 'umfpack'],
  };
}

const otherUnix = {
  install: "your system's packages of a C++20 compiler, make, CMake, OpenBLAS, LAPACKE and SuiteSparse, with headers",
  includeDirs: fedora.includeDirs,
  libraryDirs: [],
  libraries: debian.libraries,
};

const readOsRelease = () => (existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '');

export function platform(name = process.platform, osRelease = readOsRelease()) {
  if (name === 'darwin') return homebrew();
  if (/^ID(_LIKE)?=.*\b(debian|ubuntu)\b/m.test(osRelease)) return debian;
  if (/^ID(_LIKE)?=.*\b(fedora|rhel)\b/m.test(osRelease)) return fedora;
  return otherUnix;
}
