declare module "*.css";
declare module "go-runtime";
