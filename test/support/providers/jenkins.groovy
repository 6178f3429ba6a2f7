// Compiles the Jenkinsfile in the working folder, and runs it as a Jenkins with one executor would.
// Jenkins is not packaged for Debian, so this follows ModelInterpreter.groovy of its Declarative Pipeline plugin,
// for the directives and steps that the recipes use. Each variable CREDENTIAL_id is a secret text.
// With the variable IS_ABORTED, a stage that fails counts as aborted. With IS_WINDOWS there is no sh step, and the
// powershell step starts pwsh on a file, as PowershellScript.java of the Durable Task plugin does; bat is played by sh.
import org.codehaus.groovy.control.CompilerConfiguration

abstract class Steps extends Script {
  static Map env = new HashMap(System.getenv())
  static Map currentBuild = [currentResult: 'SUCCESS']
  static Map section
  static boolean hasAgent
  static Script library
  static Map stashes = [:]
  static String folder
  String any = 'any', none = 'none'

  def pipeline(Closure body) { execute(read(body)) }
  def agent(String kind) { section.agent = kind }
  def stages(Closure body) { body() }
  def stage(String name, Closure body) { def stage = read(body); section.stages << stage }
  def matrix(Closure body) { def matrix = read(body); section.stages.addAll(matrix.values.collect { matrix + [env: [(matrix.name): it]] }) }
  def axes(Closure body) { body() }
  def axis(Closure body) { body() }
  def name(String name) { section.name = name }
  def values(String... values) { section.values = values }
  def environment(Closure body) { section.env = [:]; section.env.with(body) }
  def when(Closure body) { body() }
  def beforeAgent(boolean value) {}
  def changeRequest() { section.isSkipped = !env.CHANGE_ID }
  def triggers(Closure body) {}
  def options(Closure body) {}
  def steps(Closure body) { section.steps = body }
  def post(Closure body) { body() }
  def always(Closure body) { section.always = body }

  def script(Closure body) { body() }
  def echo(String text) { System.out.println(text) }
  def error(String message) { throw new IOException(message) }
  def string(Map secret) { secret }
  def ciMetrics(Map options) { library.call(options) }
  def sh(String script) { sh(script: script) }

  def isUnix() { !env.IS_WINDOWS }
  def dir(String path, Closure body) { folder = path; body() }
  def deleteDir() { new File(folder).deleteDir() }
  def stash(Map options) { def file = new File(options.includes); stashes[options.name] = [file, file.bytes]; file.delete() }
  def unstash(String name) { stashes[name][0].bytes = stashes[name][1] }

  def sh(Map options) {
    if (!isUnix()) error('Cannot run program "nohup"')
    launch(options, '/bin/sh', options.script.startsWith('#!/bin/sh\n') ? '-c' : '-xec', options.script as String)
  }

  def bat(Map options) {
    if (isUnix()) error('Batch scripts can only be run on Windows nodes')
    launch(options, '/bin/sh', '-c', options.script as String)
  }

  def powershell(Map options) {
    def file = new File('../script.ps1')
    file.text = options.script
    launch(options, '/usr/bin/env', 'pwsh', '-NoProfile', '-NonInteractive', '-File', file.path)
  }

  def launch(Map options, String... command) {
    if (!hasAgent) throw new IllegalStateException('a script needs an agent')
    def builder = new ProcessBuilder(command).inheritIO()
    builder.environment().clear()
    builder.environment().putAll(env.findAll { it.value && !it.key.startsWith('CREDENTIAL_') })
    def status = builder.start().waitFor()
    if (status != 0 && !options.returnStatus) error("script returned exit code $status")
    status
  }

  def withEnv(List pairs, Closure body) {
    def outer = env
    env = env + pairs.collectEntries { it.toString().split('=', 2) as List }
    try { body() } finally { env = outer }
  }

  def withCredentials(List secrets, Closure body) {
    withEnv(secrets.collect {
      it.variable + '=' + (env['CREDENTIAL_' + it.credentialsId.replace('-', '_')] ?: error("Could not find credentials entry with ID '$it.credentialsId'"))
    }, body)
  }

  def catchError(Map options, Closure body) {
    try { body() } catch (Exception e) { echo "ERROR: $e"; if (options.buildResult != 'SUCCESS') throw e }
  }

  def archiveArtifacts(Map options) {
    def glob = new File(options.artifacts)
    glob.parentFile.list().findAll { it ==~ glob.name.replace('*', '.*') }.each { echo "Archived $glob.parent/$it" }
  }

  Map read(Closure body) {
    def outer = section
    section = [stages: []]
    try { body(); section } finally { section = outer }
  }

  def execute(Map stage) {
    if (stage.isSkipped) return
    if (stage.agent == 'any' && hasAgent) throw new IllegalStateException('waits for an executor that it holds itself')
    def hadAgent = hasAgent
    hasAgent = hasAgent || stage.agent == 'any'
    try {
      withEnv(stage.env.collect { it.key + '=' + it.value }) {
        try {
          stage.steps?.call()
          stage.stages.each { execute(it) }
        } catch (IOException e) {
          currentBuild.currentResult = env.IS_ABORTED ? 'ABORTED' : 'FAILURE'
          throw e
        } finally {
          stage.always?.call()
        }
      }
    } finally {
      hasAgent = hadAgent
    }
  }
}

def shell = new GroovyShell(getClass().classLoader, new Binding(), new CompilerConfiguration(scriptBaseClass: 'Steps'))
def library = new File('vars/ciMetrics.groovy')
if (library.exists()) Steps.library = shell.parse(library)
try {
  shell.evaluate(new File('Jenkinsfile').text)
  println 'Finished: SUCCESS'
} catch (IOException e) {
  println "ERROR: $e.message\nFinished: FAILURE"
}
