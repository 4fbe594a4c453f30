import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.*;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.time.*;
import java.time.chrono.ChronoPeriod;
import java.time.temporal.TemporalAccessor;
import java.util.*;
import java.util.function.Function;
import org.camunda.bpm.dmn.engine.*;
import org.camunda.bpm.dmn.engine.impl.DmnDecisionTableImpl;
import org.kie.api.io.Resource;
import org.kie.dmn.api.core.*;
import org.kie.dmn.core.internal.utils.DMNRuntimeBuilder;
import org.kie.dmn.feel.FEEL;
import org.kie.dmn.feel.lang.impl.FEELBuilder;
import org.kie.dmn.feel.util.TypeUtil;
import org.kie.internal.io.ResourceFactory;

/**
 * Evaluates DMN files on Drools and Camunda 7, with their default settings. Each line of stdin is
 * {vendor, files, inputs}, where the last file is the model and the others are what it imports. Each line of stdout is
 * {error}, or {answers}: for each input, each decision's {value} or {error}, by name.
 */
@SuppressWarnings("unchecked")
public class Vendors {
  static final ObjectMapper JSON = new ObjectMapper().enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS);
  static final FEEL TEMPORALS = FEELBuilder.builder().build();
  static final DmnEngine CAMUNDA = DmnEngineConfiguration.createDefaultDmnEngineConfiguration().buildEngine();

  public static void main(String[] args) throws IOException {
    var lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    System.setOut(System.err);
    for (String line; (line = lines.readLine()) != null; ) {
      Map<String, Object> request = JSON.readValue(line, Map.class);
      Object reply;
      try {
        var files = (List<String>) request.get("files");
        var isDrools = request.get("vendor").equals("drools");
        var engine = isDrools ? drools(files) : camunda(files.get(files.size() - 1));
        var inputs = ((List<Object>) request.get("inputs")).stream();
        reply = Map.of("answers", inputs.map(i -> engine.apply((Map<String, Object>) read(i, isDrools))).toList());
      } catch (Exception | StackOverflowError error) {
        reply = failure(error);
      }
      out.println(JSON.writeValueAsString(reply));
    }
  }

  static Function<Map<String, Object>, Object> drools(List<String> files) {
    List<Resource> resources = files.stream().map(file -> ResourceFactory.newFileResource(file)).toList();
    DMNRuntime runtime = DMNRuntimeBuilder.fromDefaults().buildConfiguration().fromResources(resources)
        .getOrElseThrow(RuntimeException::new);
    String path = resources.get(files.size() - 1).getSourcePath();
    DMNModel model = runtime.getModels().stream().filter(m -> m.getResource().getSourcePath().equals(path)).findAny().get();
    return input -> {
      var answers = new LinkedHashMap<String, Object>();
      DMNContext context = runtime.newContext();
      input.forEach(context::set);
      try {
        for (var decision : runtime.evaluateAll(model, context).getDecisionResults()) {
          var answer = success(decision.getResult());
          answer.put("status", decision.getEvaluationStatus());
          answers.put(decision.getDecisionName(), answer);
        }
      } catch (RuntimeException error) {
        for (var decision : model.getDecisions()) answers.put(decision.getName(), failure(error));
      }
      return answers;
    };
  }

  static Function<Map<String, Object>, Object> camunda(String file) throws IOException {
    List<DmnDecision> decisions;
    try (var stream = new FileInputStream(file)) {
      decisions = CAMUNDA.parseDecisions(stream);
    }
    return input -> {
      var answers = new LinkedHashMap<String, Object>();
      for (var decision : decisions) {
        var name = decision.getName() == null ? decision.getKey() : decision.getName();
        try {
          answers.put(name, success(asDmnResult(decision, CAMUNDA.evaluateDecision(decision, new HashMap<>(input)))));
        } catch (RuntimeException error) {
          answers.put(name, failure(error));
        }
      }
      return answers;
    };
  }

  /** Camunda always gives a list of maps. In DMN, one column is a bare value, and one hit is no list. */
  static Object asDmnResult(DmnDecision decision, DmnDecisionResult result) {
    if (!(decision.getDecisionLogic() instanceof DmnDecisionTableImpl table)) return result.getSingleEntry();
    var rows = new ArrayList<Object>();
    for (var row : result) rows.add(table.getOutputs().size() == 1 ? row.getFirstEntry() : row.getEntryMap());
    var policy = table.getHitPolicyHandler().getHitPolicyEntry();
    var isList = policy.getAggregator() == null && Set.of("COLLECT", "RULE_ORDER").contains(policy.getHitPolicy().name());
    return isList ? rows : rows.isEmpty() ? null : rows.get(0);
  }

  static Map<String, Object> success(Object value) {
    return new HashMap<>(Collections.singletonMap("value", write(value)));
  }

  static Object failure(Throwable error) {
    return Map.of("error", String.valueOf(error) + (error.getCause() == null ? "" : " " + error.getCause()));
  }

  /** {"@": text} is a date, a time or a duration. */
  static Object read(Object value, boolean isDrools) {
    if (value instanceof List<?> list) return new ArrayList<>(list.stream().map(item -> read(item, isDrools)).toList());
    if (value instanceof Number number && isDrools) return new BigDecimal(number.toString());
    if (value instanceof BigDecimal number) return number.doubleValue();
    if (!(value instanceof Map<?, ?> map)) return value;
    if (map.get("@") instanceof String text) {
      Object temporal = TEMPORALS.evaluate("@\"" + text + "\"");
      return !isDrools && temporal instanceof LocalDateTime local ? Date.from(local.toInstant(ZoneOffset.UTC)) : temporal;
    }
    var copy = new LinkedHashMap<Object, Object>();
    map.forEach((key, item) -> copy.put(key, read(item, isDrools)));
    return copy;
  }

  static Object write(Object value) {
    if (value == null || value instanceof Number || value instanceof Boolean || value instanceof String) return value;
    if (value instanceof Collection<?> list) return list.stream().map(Vendors::write).toList();
    if (value instanceof Date date) return write(LocalDateTime.ofInstant(date.toInstant(), ZoneOffset.UTC));
    // Drools' own text for a negative duration with a fraction is a second out.
    if (value instanceof Duration length && length.isNegative()) return "-" + write(length.negated());
    if (value instanceof TemporalAccessor || value instanceof Duration || value instanceof ChronoPeriod) {
      return TypeUtil.formatValue(value, false);
    }
    if (!(value instanceof Map<?, ?> map)) return "a " + value.getClass().getName();
    var copy = new LinkedHashMap<Object, Object>();
    map.forEach((key, item) -> copy.put(key, write(item)));
    return copy;
  }
}
