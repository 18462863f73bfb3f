// What Panoply's own library, netcdf-java, makes of each file, as a line of JSON. Arguments: LON LAT FILE...

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import ucar.nc2.dataset.NetcdfDatasets;
import ucar.nc2.dt.GridCoordSystem;
import ucar.nc2.dt.GridDatatype;
import ucar.nc2.dt.grid.GridDataset;

public class PanoplyReads {
    public static void main(String[] arguments) throws Exception {
        double lon = Double.parseDouble(arguments[0]), lat = Double.parseDouble(arguments[1]);
        for (String path : List.of(arguments).subList(2, arguments.length)) {
            try (GridDataset file = new GridDataset(NetcdfDatasets.openDataset(path))) {
                GridDatatype grid = file.getGrids().get(0);
                GridCoordSystem system = grid.getCoordinateSystem();
                List<String> dates = new ArrayList<>();
                if (system.hasTimeAxis1D()) {
                    system.getTimeAxis1D().getCalendarDates().forEach(date -> dates.add("\"" + date + "\""));
                }
                int[] cell = system.findXYindexFromLatLon(lat, lon, null);
                List<Float> values = new ArrayList<>();
                for (int step = 0; step < Math.max(1, dates.size()); step++) {
                    values.add(grid.readDataSlice(step, 0, cell[1], cell[0]).getFloat(0));
                }
                var box = system.getBoundingBox();
                System.out.printf(
                    Locale.ROOT,
                    "{\"grids\": %d, \"shape\": [%d, %d], \"bounds\": [%f, %f, %f, %f], \"dates\": %s, \"values\": %s}%n",
                    file.getGrids().size(), system.getYHorizAxis().getSize(), system.getXHorizAxis().getSize(),
                    box.getMinX(), box.getMinY(), box.getMaxX(), box.getMaxY(), dates, values);
            }
        }
    }
}
