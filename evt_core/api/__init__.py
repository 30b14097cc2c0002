"""What `evt_core` exports: thin functions over the core, and results that give their detail as tables."""
