var<uniform> view: View;
