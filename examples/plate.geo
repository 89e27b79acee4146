// gmsh -2 plate.geo writes plate.msh: a plate with a cooling pipe and an insert.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1.5, 1};
Rectangle(2) = {1.5, 0, 0, 0.5, 1};
Disk(3) = {0.7, 0.35, 0, 0.18};
BooleanDifference(4) = { Surface{1}; Delete; }{ Surface{3}; Delete; };
BooleanFragments{ Surface{4, 2}; Delete; }{}
Physical Surface("plate") = {4};
Physical Surface("insert") = {2};
Physical Curve("pipe") = Curve In BoundingBox{0.5, 0.1, -1, 0.9, 0.6, 1};
Physical Curve("top") = Curve In BoundingBox{-1, 0.99, -1, 3, 1.01, 1};
Mesh.MeshSizeMax = 0.09;
