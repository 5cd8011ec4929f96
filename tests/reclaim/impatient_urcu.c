/* Preloaded, it breaks Userspace RCU: a grace period ends without waiting for any reader. */
__attribute__((visibility("default"))) void urcu_memb_synchronize_rcu(void)
{
}
