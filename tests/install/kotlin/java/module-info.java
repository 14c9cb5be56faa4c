module app {
    requires dev.headroom;
}
