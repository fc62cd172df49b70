"""What must outlive everything else: the call, the stimulus stop, the lifeline and supervision."""
