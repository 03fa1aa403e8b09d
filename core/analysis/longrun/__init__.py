"""Where does a run end up, and how does that depend on the parameters and the start?"""
