fn main() {
    println!("cargo::rustc-link-arg=-Wl,-rpath,{}", std::env::var("DEP_NS3_LIB_DIR").unwrap());
}
