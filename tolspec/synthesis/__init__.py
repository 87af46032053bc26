"""From a drawing and a plan to the callouts of each setup, and to what each machine must hold."""
